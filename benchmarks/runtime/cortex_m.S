// Calls main, writes the bytes of `result` to standard output and exits with main's value, by semihosting,
// so that one file runs under qemu-system-arm and under bec. Uses only what every Cortex-M has.
#define SYS_OPEN 0x01
#define SYS_WRITE 0x05
#define SYS_EXIT_EXTENDED 0x20
#define APPLICATION_EXIT 0x20026
#define CPACR 0xe000ed88

  .syntax unified
  .thumb

  .section .vectors, "a"
  .type vectors, %object
vectors:
  .word stack_end, _start
  .fill 14, 4, 0  // No exception has a handler.
  .size vectors, . - vectors

  .section .text.start, "ax"
  .globl _start
  .type _start, %function
_start:
#ifdef __ARM_FP
  ldr r0, =CPACR
  ldr r1, =0xf << 20
  str r1, [r0]
  dsb
  isb
#endif
  bl main
  mov r4, r0
  movs r0, #SYS_OPEN
  ldr r1, =standard_output
  bkpt 0xab
  ldr r1, =result_start
  ldr r2, =result_size
  push {r0-r2}
  movs r0, #SYS_WRITE
  mov r1, sp
  bkpt 0xab
  ldr r3, =APPLICATION_EXIT
  push {r3, r4}
  movs r0, #SYS_EXIT_EXTENDED
  mov r1, sp
  bkpt 0xab
  .size _start, . - _start

// picolibc keeps errno in thread storage, which begins 8 bytes after this pointer.
  .globl __aeabi_read_tp
  .type __aeabi_read_tp, %function
__aeabi_read_tp:
  ldr r0, =thread_storage - 8
  bx lr
  .size __aeabi_read_tp, . - __aeabi_read_tp
  .ltorg

  .section .rodata.start, "a"
  .p2align 2
standard_output:
  .word terminal, 4, 3  // The name, the mode "w" and the name's length.
terminal:
  .asciz ":tt"
