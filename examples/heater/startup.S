// From reset to main, with the table of vectors.
  .section .init, "ax"
  .globl reset
reset:
  la sp, _estack
  csrwi 0xbc0, 0x1f  // The vendor's CSR for the pipeline.
  la t1, vectors + 1
  csrw mtvec, t1

  la t1, _sdata
  la t2, _edata
  la t3, _sidata
copy_data:
  beq t1, t2, clear_bss
  lw t4, (t3)
  sw t4, (t1)
  addi t1, t1, 4
  addi t3, t3, 4
  j copy_data
clear_bss:
  la t1, _sbss
  la t2, _ebss
  j 2f
1:
  sw zero, (t1)
  addi t1, t1, 4
2:
  bne t1, t2, 1b

  call system_init
  call main
  j error_handler

  .balign 64
  .option norvc
vectors:
  .rept 7
  j error_handler
  .endr
  j timer_handler
