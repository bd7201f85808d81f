// Each flag decides something, and so does the stack pointer. `main` returns 7.
  .syntax unified
  .thumb
  .text
  .globl main
  .type main, %function
main:
  push {r4, lr}
  movs r4, #7
  movs r0, #3
compare:
  cmp r0, #3
decide:
  bne leave
  ldr r1, =result
  adcs r0, r0, r4
  str r0, [r1]
  strb r4, [r1, #16]
#if __ARM_ARCH_ISA_THUMB >= 2
  cmp r0, #11
  itte eq
add_if:
  addeq r0, r0, #1
store_if:
  streq r0, [r1, #4]
store_else:
  strne r4, [r1, #4]
  ldr r0, [r1, #4]
  bl pick
  mrs r2, apsr
  str r2, [r1, #8]
#endif
leave:
  movs r0, r4
  pop {r4, pc}
  .size main, . - main

#if __ARM_ARCH_ISA_THUMB >= 2
  .type pick, %function
pick:
  lsls r3, r0, #4
  it eq
return_if:
  bxeq lr
  str r3, [r1, #12]
  bx lr
  .size pick, . - pick
#endif

  .section .bss.result, "aw", %nobits
result:
  .zero 20
