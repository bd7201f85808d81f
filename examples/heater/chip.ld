ENTRY(reset)
MEMORY {
  FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 32K
  SRAM (rw) : ORIGIN = 0x20000000, LENGTH = 4K
}
SECTIONS {
  .text : { KEEP(*(.init)) *(.text .text.*) *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); } > FLASH
  .data : { _sdata = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); _edata = .; } > SRAM AT> FLASH
  .bss : { _sbss = .; *(.sbss .sbss.* .bss .bss.*) . = ALIGN(4); _ebss = .; } > SRAM
  _sidata = LOADADDR(.data);
  _estack = ORIGIN(SRAM) + LENGTH(SRAM);
}
rom_delay_us = 0x1ffff020;
