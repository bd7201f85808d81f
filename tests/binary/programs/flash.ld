/* Code in flash at ROM, which the command line defines, and variables that are copied from there to RAM. */
ENTRY(reset)
SECTIONS {
  .text ROM : { KEEP(*(.reset)) *(.text .text.* .rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); }
  initial_values = .;
  .data 0x20000000 : AT(initial_values) { *(.data .data.* .sdata .sdata.*) . = ALIGN(4); }
  variables_end = .;
  .bss : { *(.bss .bss.* .sbss .sbss.*) }
  /DISCARD/ : { *(.eh_frame) }
}
