/* Code, constants and variables get a segment each, so that a stray access traps as it would under an MPU. */
ENTRY(_start)

PHDRS {
  code PT_LOAD FLAGS(5);
  constants PT_LOAD FLAGS(4);
  variables PT_LOAD FLAGS(6);
  thread PT_TLS;
}

SECTIONS {
  .text 0x10000 : { *(.text.start) *(.text .text.*) } :code
  /* The byte keeps the segment from being empty, which QEMU refuses. */
  .rodata 0x100000 : { *(.rodata .rodata.* .srodata .srodata.*) BYTE(0) } :constants
  .data 0x200000 : { *(.data .data.* .sdata .sdata.*) } :variables
  .tbss : ALIGN(16) { *(.tbss .tbss.*) } :variables :thread
  .bss : ALIGN(16) {
    thread_storage = .;
    . += SIZEOF(.tbss);
    . = ALIGN(16);
    result_start = .;
    KEEP(*(.bss.result))
    result_end = .;
    *(.bss .bss.* .sbss .sbss.* COMMON)
    . = ALIGN(16) + 8K;
    stack_end = .;
  } :variables
  /DISCARD/ : { *(.eh_frame .note.*) }
}
