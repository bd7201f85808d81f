/* One block of RAM, where QEMU's boards have theirs. The stack is in no segment. */
ENTRY(_start)
SECTIONS {
  . = 0x80000000;
  .text : { *(.text.start) *(.text .text.*) }
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
  . = ALIGN(4096);
  .tohost : { *(.tohost) }
  .data : { __global_pointer$ = . + 0x800; *(.data .data.* .sdata .sdata.*) }
  .bss : { *(.sbss .sbss.* .bss .bss.*) }
  stack_top = ALIGN(16) + 0x4000;
}
