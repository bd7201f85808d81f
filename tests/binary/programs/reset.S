  .section .reset, "ax"
  .globl reset
reset:
  li sp, 0x20002000
  lui t0, %hi(initial_values)
  addi t0, t0, %lo(initial_values)
  li t1, 0x20000000
  lui t2, %hi(variables_end)
  addi t2, t2, %lo(variables_end)
.Lcopy:
  beq t1, t2, .Lcopied
  lw a0, 0(t0)
  sw a0, 0(t1)
  addi t0, t0, 4
  addi t1, t1, 4
  j .Lcopy
.Lcopied:
  call main
.Lrest:
  j .Lrest
