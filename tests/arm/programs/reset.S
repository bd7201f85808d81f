// The vector table that newlib's start code lacks. It also switches the float unit on, as newlib does not.
  .syntax unified
  .thumb
  .section .vectors, "ax"
  .word 0x20004000, reset
  .fill 14, 4, 0
  .globl reset
  .type reset, %function
reset:
#ifdef __ARM_FP
  ldr r0, =0xe000ed88  // CPACR
  ldr r1, =0xf << 20
  str r1, [r0]
  dsb
  isb
#endif
  ldr r0, =_start
  bx r0
  .ltorg
  .size reset, . - reset
