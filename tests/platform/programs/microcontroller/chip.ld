/* A microcontroller with its code in flash. */
ENTRY(reset)
MEMORY {
  FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 128K
  SRAM (rw) : ORIGIN = 0x20000000, LENGTH = 8K
}
SECTIONS {
  .text : { *(.reset) *(.text .text.* .rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); } > FLASH
  .data : { _sdata = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); _edata = .; } > SRAM AT> FLASH
  .bss : { *(.sbss .sbss.* .bss .bss.*) } > SRAM
  _sidata = LOADADDR(.data);
  _estack = ORIGIN(SRAM) + LENGTH(SRAM);
}
rom_delay = 0x1fff0100;
rom_version = 0x1fff0102;
