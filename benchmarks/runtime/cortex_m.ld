/* Code, constants and variables get a segment each, so that a stray access traps as it would under an MPU. */
ENTRY(_start)

PHDRS {
  code PT_LOAD FLAGS(5);
  constants PT_LOAD FLAGS(4);
  variables PT_LOAD FLAGS(6);
  thread PT_TLS;
}

SECTIONS {
  .text 0 : { KEEP(*(.vectors)) *(.text.start) *(.text .text.*) } :code
  /* Within the smallest flash of QEMU's boards, which has 256 KiB. */
  .rodata 0x30000 : { *(.rodata .rodata.*) } :constants
  /* The byte keeps lld from dropping an empty section, and its address with it. */
  .data 0x20000000 : { *(.data .data.*) BYTE(0) } :variables
  .tbss : ALIGN(8) { *(.tbss .tbss.*) } :variables :thread
  .bss : ALIGN(16) {
    thread_storage = .;
    . += SIZEOF(.tbss);
    . = ALIGN(16);
    result_start = .;
    KEEP(*(.bss.result))
    result_end = .;
    *(.bss .bss.* COMMON)
    *(.sbss.stack)
    . = ALIGN(16) + 8K;
    stack_end = .;
  } :variables
  result_size = ABSOLUTE(result_end - result_start);
  /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame .note.*) }
}
