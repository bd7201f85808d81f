"""ELF files with wrong flags, odd ISA strings, and the remains of code that the linker removed."""

import struct
import unittest

from toolchains import COMPILERS, OBSERVE, PROGRAMS, TOTAL, FirmwareTest
from workloads import run_tool

ONE_SEGMENT = """
PHDRS {{ whole PT_LOAD {flags}; }}
SECTIONS {{
  . = {address:#x};
  .text : {{ *(.text) }} :whole
  . = ALIGN(4096);
  .tohost : {{ *(.tohost) }}
  . = ALIGN(4096);
  .data : {{ *(.data) }}
}}
"""

# As a self-checking test of the ISA does, it probes for a CSR, drops to user mode, switches C on for a
# moment, runs code that it has stored, and reports through its handler.
SELF_CHECK = """
  .globl _start, tohost
_start:
  la t0, 1f; csrw mtvec, t0; csrwi 0x744, 8
  .balign 4
1: la t0, report; csrw mtvec, t0
  csrwi mstatus, 0; la t0, 2f; csrw mepc, t0; mret
2: li gp, 3
  .option push; .option rvc; c.addi gp, 2; c.nop; .option pop
  lw t0, wanted; sw t0, patched, t1; fence.i; call patched
  ecall
report:
  sw gp, tohost, t1; sw zero, tohost + 4, t1; j report
  .data
wanted: addi gp, gp, -4
patched: nop; ret
  .section .tohost, "aw"
tohost: .dword 0
"""

COUNTER = """
  .globl _start
_start: lw a0, count; addi a0, a0, 1; sw a0, count, t0; lw a0, count; li a7, 93; ecall
  .data
count: .word 6
"""


class SegmentFlagsTest(FirmwareTest):
    def in_one_segment(self, text, flags, address=0x10000, **options):
        script = self.write("one.ld", ONE_SEGMENT.format(flags=flags, address=address))
        return self.link("one.elf", "-T", script, self.write("one.s", text), **options)

    def test_wrong_flags_give_the_results_of_the_linkers_own(self):
        for compiler in COMPILERS:
            expected = self.outcomes(self.in_one_segment(COUNTER, "", compiler=compiler))
            self.assertGreater(expected["sdc"], 0)
            for flags in (0, 4, 5, 6):
                with self.subTest(compiler=compiler, flags=flags):
                    elf = self.in_one_segment(COUNTER, f"FLAGS({flags})", compiler=compiler)
                    self.call("run", elf, status=7)
                    self.assertEqual(self.outcomes(elf), expected)
                    self.assertIn("do not fit their sections", self.notes("analyze", elf))

    def test_without_sections_wrong_flags_allow_everything(self):
        elf = self.in_one_segment(COUNTER, "FLAGS(0)")
        run_tool(["llvm-objcopy-22", "--strip-sections", self.folder / elf])
        self.call("run", elf, status=7)
        self.assertIn("allow every access", self.notes("analyze", elf))

    def test_code_stays_read_only(self):
        elf = self.in_one_segment(".globl _start\n_start: sw a0, _start, t0; j .", "FLAGS(6)")
        self.refused("not writable", "run", elf)

    def test_a_self_checking_test_of_the_isa_passes(self):
        options = {"compiler": "gcc", "isa": "rv32g", "address": 0x80000000}
        self.call("run", self.in_one_segment(SELF_CHECK, "FLAGS(0)", **options))
        failing = SELF_CHECK.replace("gp, -4", "gp, 2")
        self.call("run", self.in_one_segment(failing, "FLAGS(0)", **options), status=3)

    def test_code_can_be_copied_to_ram(self):
        source = """.globl main; main: tail in_ram
                    .section .data.fast, "ax"; in_ram: li a0, 9; li a7, 93; ecall"""
        elf = self.firmware("fast.elf", self.write("fast.s", source))
        run_tool(["llvm-objcopy-22", "--set-section-flags=.data=alloc,code,readonly", self.folder / elf])
        contents = bytearray((self.folder / elf).read_bytes())
        table, count = struct.unpack_from("<I", contents, 28)[0], contents[44]
        for header in range(table, table + 32 * count, 32):
            contents[header + 24] &= ~2
        self.call("run", self.write(elf, contents), status=9)


class IsaTest(FirmwareTest):
    SOURCE = ".globl _start\n_start: li a0, 3; .word 0x20a52533; mul a0, a0, a0; li a7, 93; ecall"

    def with_isa(self, name, further=b""):
        """The program needs M and Zba, and exits with 81."""
        elf = self.link("isa.elf", self.write("isa.s", self.SOURCE), "-s", isa="rv32im")
        tags = b"\5" + name.encode() + b"\0" + further
        body = b"riscv\0\1" + struct.pack("<I", 5 + len(tags)) + tags
        self.write("attributes", b"A" + struct.pack("<I", 4 + len(body)) + body)
        section = ".riscv.attributes"
        changes = [f"--remove-section={section}", f"--add-section={section}={self.folder / 'attributes'}"]
        run_tool(["llvm-objcopy-22", *changes, f"--set-section-type={section}=0x70000003", self.folder / elf])
        return elf

    def test_what_is_understood_is_kept(self):
        for name, left_out in [
            ("rv32i2p0_m2p0_zba1p0_xacme3p1", "xacme3p1"),
            ("rv32imxacmev2_zba", "xacmev2"),
            ("RV32I2P0M2P0_Zba0p93", None),
            ("rv32i9p9_zba_m_m", None),
            ("rv32gc_zba_n2p0", "n2p0"),
            ("rv32im_zba_zbb0p92", "zbb0p92"),
            ("rv32imf_zba_zfinx", "zfinx"),
        ]:
            with self.subTest(name=name):
                elf = self.with_isa(name)
                self.call("run", elf, status=81)
                notes = self.notes("analyze", elf)
                if left_out:
                    self.assertIn(f"without {left_out},", notes)
                    self.assertEqual(self.notes("analyze", elf, "--isa=rv32im_zba"), "")
                else:
                    self.assertEqual(notes, "")

    def test_an_unknown_attribute_does_not_hide_the_isa(self):
        self.call("run", self.with_isa("rv32im_zba", further=b"\x1e\1"), status=81)

    def test_an_unreadable_isa_is_guessed_with_a_note(self):
        self.assertIn("rv32ima_zicsr_zifencei is assumed", self.notes("analyze", self.with_isa("custom")))
        self.refused("a 32-bit file claims rv64im", "run", self.with_isa("rv64im"))

    def test_extensions_that_are_switched_on_locally_count(self):
        source = """.globl _start; _start: li a0, 3
                    .option push; .option arch, +zba, +c; sh1add a0, a0, a0; c.addi a0, 1; .option pop
                    li a7, 93; ecall"""
        elf = self.link("local.elf", self.write("local.s", source), compiler="gcc", isa="rv32i")
        self.call("run", elf, status=10)

    def test_stripping_does_not_lose_c(self):
        source = ".globl _start; _start: .option rvc; c.li a0, 4; .option norvc; li a7, 93; ecall"
        elf = self.link("local.elf", "-s", self.write("local.s", source), compiler="gcc", isa="rv32i")
        self.call("run", elf, status=4)


class AddressZeroTest(FirmwareTest):
    def rows(self, elf):
        """Without the addresses, which name the instructions."""
        rows = self.table("analyze", elf, "--by=line") + self.table("analyze", elf, "--by=variable")
        return sorted(tuple(row.values()) for row in rows + self.table("analyze", elf, "--by=function"))

    def test_removed_functions_leave_no_trace(self):
        in_c = self.write(
            "reset.c",
            """int main(void);
               __attribute__((section(".reset"))) void reset(int first) { while (first--) main(); }""",
        )
        unused = [PROGRAMS / "unused.c", self.write("unused.s", ".section .text.gone\ngone: nop\nnop\nret\n")]
        for compiler in COMPILERS:
            for version in ("-gdwarf-4", "-gdwarf-5"):
                for start in (PROGRAMS / "reset.S", in_c):
                    with self.subTest(compiler=compiler, version=version, start=start):
                        inputs = [PROGRAMS / "sum.c", version, "-mno-relax"]
                        options = {"compiler": compiler, "start": start}
                        expected = self.rows(self.firmware("high.elf", *inputs, flash=0x10000, **options))
                        self.assertIn("reset.", str(expected))
                        for flash in (0, 0x40):
                            elf = self.firmware("low.elf", *unused, *inputs, flash=flash, **options)
                            self.assertEqual(self.rows(elf), expected)

    def test_absolute_symbols_name_no_code_but_serve_in_options(self):
        elf = self.firmware("sum.elf", PROGRAMS / "sum.c")
        self.assertEqual(self.functions(elf), ["reset", "add_up", "main"])
        self.assertEqual(self.call("run", elf, *OBSERVE, "--start=ROM").stdout, TOTAL)
        self.refused("<reset>", "run", elf, "--detect=ROM")

    def test_symbols_of_unloaded_sections_are_ignored(self):
        source = self.write("remark.s", '.section .remarks, "", @note\n.word 0, 0, 0\n.globl remark\nremark:')
        elf = self.firmware("sum.elf", PROGRAMS / "sum.c", source, flash=0)
        self.assertEqual(self.address(elf, "remark"), 12)
        self.refused("no symbol 'remark'", "run", elf, "--until=remark")


class DamagedDebugInformationTest(FirmwareTest):
    def test_it_is_named_and_left_out(self):
        for section, damage, cause in [
            # The form of a directory's name follows the lengths of the twelve standard opcodes.
            (".debug_line", lambda data: data[:32] + b"\x7f" + data[33:], "a line table has a bad header"),
            (".debug_info", lambda data: b"\x0a\0\0\0" + data[4:14], "a compilation unit is cut short"),
        ]:
            with self.subTest(section=section):
                elf, dump = self.firmware("sum.elf", PROGRAMS / "sum.c"), self.folder / "section"
                run_tool(["llvm-objcopy-22", f"--dump-section={section}={dump}", self.folder / elf])
                dump.write_bytes(damage(dump.read_bytes()))
                run_tool(["llvm-objcopy-22", f"--update-section={section}={dump}", self.folder / elf])
                self.assertIn(cause, str(self.json("analyze", elf, "--by=line")["notes"]))
                lines = {row["name"] for row in self.table("analyze", elf, "--by=line")}
                self.assertEqual(lines, {"(no line)"})


if __name__ == "__main__":
    unittest.main()
