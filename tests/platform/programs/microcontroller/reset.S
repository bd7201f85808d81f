  .section .reset, "ax"
  .globl reset
reset:
  la sp, _estack
  la t1, unexpected
  csrw mtvec, t1
  la t1, _sidata
  la t2, _sdata
  la a0, _edata
  j 2f
1:
  lw a1, (t1)
  sw a1, (t2)
  addi t1, t1, 4
  addi t2, t2, 4
2:
  bne t2, a0, 1b
  call main
1:
  j 1b

  .balign 4
unexpected:
  j unexpected
