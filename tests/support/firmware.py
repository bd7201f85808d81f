"""Small firmware in C, on start-up code like a vendor's: it sets up the variables, calls main and rests,
and any exception spins in `default_handler`."""

import workloads
from tool import ToolTest

LINK = """
ENTRY(reset)
MEMORY { flash (rx) : ORIGIN = 0x10000, LENGTH = 64K  sram (rw) : ORIGIN = 0x20000000, LENGTH = 8K }
SECTIONS {
  .text : { KEEP(*(.reset)) *(.text* .rodata* .srodata*) . = ALIGN(4); } > flash
  .data : { _sdata = .; *(.data* .sdata*) . = ALIGN(4); _edata = .; } > sram AT> flash
  .bss : { *(.bss* .sbss*) . = ALIGN(4); . += 4; _ebss = .; } > sram
  _sidata = LOADADDR(.data);
  _estack = ORIGIN(sram) + LENGTH(sram);
}
"""

START = """
  .section .reset, "ax"
  .globl reset, rest, default_handler
reset:
  la t0, default_handler
  csrw mtvec, t0
  la sp, _estack
  la t0, _sdata
  la t1, _edata
  la t2, _sidata
  j 2f
1:lw t3, 0(t2)
  sw t3, 0(t0)
  addi t0, t0, 4
  addi t2, t2, 4
2:bltu t0, t1, 1b
  la t1, _ebss
3:sw zero, 0(t0)
  addi t0, t0, 4
  bltu t0, t1, 3b
  jal main
rest:
  wfi
  j rest
  .p2align 2
default_handler:
  j default_handler
"""

PRELUDE = """
#define IO(address) (*(volatile unsigned *)(address))
#define KEEP __attribute__((noinline, used))
#define HANDLER __attribute__((interrupt, aligned(4)))
#define STOP(name) KEEP __attribute__((noreturn)) void name(void) { for (;;) __asm__ volatile("# " #name); }
#define SET(csr, value) __asm__ volatile("csrw " #csr ", %0" ::"r"(value))
#define GET(csr) ({ unsigned value; __asm__ volatile("csrr %0, " #csr : "=r"(value)); value; })
#define WAIT __asm__ volatile("wfi")
volatile unsigned result, seed = 5;
KEEP unsigned mix(unsigned value) { return value * 33 + seed; }
"""


class FirmwareTest(ToolTest):
    def firmware(self, text, *flags, name="firmware.elf"):
        for file, contents in (("link.ld", LINK), ("start.s", START), ("firmware.c", PRELUDE + text)):
            (self.folder / file).write_text(contents)
        workloads.run_tool(
            ["clang-22", "--target=riscv32-unknown-elf", "-march=rv32imac_zicsr", "-O2", "-g", "-nostdlib",
             "-fuse-ld=lld", "-T", self.folder / "link.ld", self.folder / "start.s",
             self.folder / "firmware.c", *flags, "-o", self.folder / name]
        )
        return name

    def assert_exact(self, *arguments):
        """Each fault has the outcome and ending of its own plain run. Returns the default campaign's JSON."""
        fast = self.json("campaign", *arguments, "-o", "fast.db", "--force")
        plain = self.json(
            "campaign", *arguments, "--prune", "value", "--engine", "reference", "-o", "plain.db", "--force"
        )
        self.assertEqual((fast["outcomes"], fast["endings"]), (plain["outcomes"], plain["endings"]))
        for table in ("intervals", "other_endings"):
            statement = f"SELECT * FROM {table} ORDER BY 1, 2, 3"
            self.assertTrue(self.query("fast.db", statement) == self.query("plain.db", statement), table)
        self.assertEqual(sum(fast["endings"].values()), fast["outcomes"]["benign"] + fast["outcomes"]["sdc"])
        return fast
