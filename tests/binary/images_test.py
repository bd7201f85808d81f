"""Intel HEX, S-records and raw images, and programs of several files."""

import unittest

from toolchains import COMPILERS, OBSERVE, PROGRAMS, RAM, TOTAL, FirmwareTest

MAP = ["--memory=0x08000000:64K:rx", f"--memory={RAM:#x}:8K:rw"]
EXIT = bytes.fromhex("1d459308d00573000000")  # li a0, 7; li a7, 93; ecall

BOOTLOADER = """
volatile unsigned application = 0x08000400;
int main(void) { ((void (*)(void))application)(); return 0; }
"""


def hex_record(kind, offset=0, data=b""):
    body = bytes([len(data), *offset.to_bytes(2, "big"), kind]) + data
    return ":" + (body + bytes([-sum(body) % 256])).hex().upper()


def s_record(kind, address, data=b""):
    size = {2: 3, 6: 3, 8: 3, 3: 4, 7: 4}.get(kind, 2)
    body = bytes([size + len(data) + 1]) + address.to_bytes(size, "big") + data
    return f"S{kind}" + (body + bytes([~sum(body) % 256])).hex().upper()


HEX = [hex_record(4, 0, b"\0\1"), hex_record(0, 0, EXIT[:4]), hex_record(0, 4, EXIT[4:]), hex_record(1)]
SREC = [s_record(0, 0, b"x"), s_record(1, 0x100, EXIT[:4]), s_record(1, 0x104, EXIT[4:]), s_record(9, 0x100)]


class RecordsTest(FirmwareTest):
    def records(self, lines):
        return self.write("image", "\n".join(lines) + "\n")

    def test_files_read_alike_however_they_were_saved(self):
        for lines in (HEX, SREC):
            text = "\r\n".join(lines)
            for saved in [
                *(("\ufeff" + text).encode(f"utf-{code}") for code in ("8", "16-le", "16-be", "32-le")),
                text.lower() + "\r\n\x1a",
                text.replace("\n", ""),
                "# Built on Monday\n\n" + text.replace("\r", " \t\n"),
            ]:
                with self.subTest(saved=saved[:12]):
                    self.call("run", self.write("image", saved), status=7)
                    self.assertEqual(len(self.functions("image")), 1)

    def test_every_kind_of_record_gives_its_address(self):
        end = hex_record(1)
        for address, lines in [
            (0x12350, [hex_record(2, 0, b"\x12\x34"), hex_record(0, 14, b"\0\0" + EXIT),
                       hex_record(3, 0, b"\x12\x00\x03\x50"), end]),
            (0x1FFFC, [hex_record(4, 0, b"\0\1"), hex_record(0, 0xFFFC, EXIT), end]),
            (0x10000, [HEX[0], HEX[2], HEX[1], HEX[2], end]),
            (0x123456, [s_record(2, 0x123454, b"\0\0" + EXIT), s_record(8, 0x123456)]),
            (0xF0000000, [s_record(3, 0xF0000000, EXIT), s_record(5, 1)]),
            (0x200, [s_record(1, 0x200, EXIT), s_record(9, 0)]),
        ]:
            with self.subTest(lines=lines):
                self.call("run", self.records(lines), status=7)
                self.assertEqual(self.functions("image")[0], f"code_{address:x}")

    def test_damage_is_named_with_its_line(self):
        for lines, number, replacement, cause in [
            (HEX, 1, HEX[0][:-1] + "0", "the checksum is F0, but the record's bytes give F9"),
            (HEX, 1, HEX[0][1:], "a record of Intel HEX starts with a colon"),
            (HEX, 2, HEX[1][:-3], "the record is cut short"),
            (HEX, 2, HEX[1] + "00", "the record is too long"),
            (HEX, 2, ":", "the record is cut short"),
            (HEX, 3, HEX[2].replace("D", "\0"), "'\\x00' is not a hexadecimal digit"),
            (HEX, 3, hex_record(6), "Intel HEX has no record of type 06"),
            (HEX, 3, hex_record(4, 0, b"\1"), "a record of type 04 has 2 bytes of data, not 1"),
            (HEX, 3, hex_record(0, 2, b"\xff"), "line 2 has already put another byte at 0x10002"),
            (HEX, 4, HEX[2], "the file is truncated"),
            (HEX, 5, HEX[0], "the file goes on after its last record"),
            (SREC, 2, SREC[1][:-2] + "00", "the checksum is 00"),
            (SREC, 2, "S4" + SREC[1][2:], "an S-record starts with"),
            (SREC, 2, "S100", "the checksum is 00"),
            (SREC, 2, "S101FE", "the record is too short for its address"),
            (SREC, 3, s_record(3, 0xFFFFFFFF, b"ab"), "the data passes the highest"),
            (SREC, 4, s_record(5, 3), "this counts 3 data records, but there are 2"),
            (SREC, 4, SREC[2], "the file is truncated"),
        ]:
            with self.subTest(cause=cause):
                image = self.records(lines[: number - 1] + [replacement] + lines[number:])
                for command in ("run", "analyze"):
                    self.refused(f"image:{number}: {cause}", command, image)

    def test_an_image_without_code_at_its_start_is_refused(self):
        self.refused("without any data", "run", self.records([hex_record(1)]))
        self.refused("has no code; give the right", "run", self.records(SREC[:3] + [s_record(9, 0x500)]))
        self.call("run", "image", "--start=0x100", status=7)


class ImagesTest(FirmwareTest):
    def setUp(self):
        super().setUp()
        self.elf = self.firmware("sum.elf", PROGRAMS / "sum.c")
        self.total = ["--observe", f"{self.address(self.elf, 'total'):#x}:4"]

    def test_each_format_gives_the_results_of_the_elf_file(self):
        expected = self.outcomes(self.elf, *OBSERVE, *MAP)
        for tool in ("llvm-objcopy-22", "riscv64-unknown-elf-objcopy"):
            for form, *options in (["ihex"], ["srec"], ["binary", "--base=0x08000000"]):
                with self.subTest(tool=tool, form=form):
                    image = [self.convert(self.elf, "image", form, tool=tool), *options]
                    self.assertIn(TOTAL[-10:], self.call("run", *image, *self.total).stdout)
                    self.assertEqual(self.outcomes(*image, *self.total, *MAP), expected)
                    self.assertIn(b"lbu", self.call("report", "results.db", "--by=instruction").stdout)

    def test_what_is_assumed_is_said(self):
        image = [self.convert(self.elf, "sum.bin", "binary"), "--base=0x08000000"]
        self.assertRegex(self.notes("analyze", *image), r"rv32i\S+ is assumed.*\n.*starts at its first byte")
        self.assertIn("RAM is guessed", self.notes("run", *image))
        self.assertEqual(self.notes("analyze", *image, "--isa=rv32imc", "--start=0x08000000"), "")

    def test_an_elf_file_gives_an_image_its_symbols(self):
        expected = self.outcomes(self.elf, *OBSERVE, *MAP)
        for form, *options in (["ihex"], ["binary", "--base=0x08000000"]):
            padding = ["--gap-fill=0xff", "--pad-to=0x08000200"]
            image = self.convert(self.elf, "image", form, *padding, tool="riscv64-unknown-elf-objcopy")
            files = [image, *options, "--load", self.elf]
            self.assertEqual(self.call("run", *files, *OBSERVE).stdout, TOTAL)
            self.assertEqual(self.functions(*files), self.functions(self.elf))
            self.assertEqual(self.notes("analyze", *files), "")
            self.assertEqual(self.outcomes(*files, *OBSERVE, *MAP)["benign"], expected["benign"])

    def test_the_variables_of_an_image_in_ram_are_no_constants(self):
        source = """.globl _start; _start: li a0, 0; sw a0, mask, t0; li a1, 7; lw a0, mask; and a0, a0, a1
                    li a7, 93; ecall; .data; mask: .word 0"""
        elf = self.link("ram.elf", "-Wl,-N,-Ttext=0x80000000", self.write("ram.s", source), compiler="gcc")
        image = self.convert(elf, "ram.hex", "ihex")
        self.assertEqual(self.json("analyze", image)["surface"], self.json("analyze", elf)["surface"])
        self.assertEqual(self.outcomes(image, "--prune=bit"), self.outcomes(image, "--prune=none"))

    def test_data_can_be_loaded_into_variables(self):
        value = self.write("a@b", bytes([1, 2, 3, 4]))
        load = ["--load", f"{value}@{self.address(self.elf, 'total')}", *OBSERVE]
        self.assertEqual(self.call("run", self.elf, *load, "--until=main").stdout, b"total: 01020304\n")
        self.assertEqual(self.call("run", self.elf, *load).stdout, TOTAL)

    def test_options_that_do_not_apply_are_refused(self):
        image, raw = self.convert(self.elf, "sum.hex", "ihex"), self.convert(self.elf, "sum.bin", "binary")
        other = self.firmware("other.elf", PROGRAMS / "sum.c", "-O0")
        for cause, *arguments in [
            ("--base ADDRESS", raw),
            ("FILE@ADDRESS", self.elf, "--load", raw),
            ("only for a raw image", self.elf, "--base=0"),
            ("only for a raw image", image, "--base=0"),
            ("only for a raw image", self.elf, "--load", image + "@0"),
            ("give an address", raw, "--base=flash"),
            ("give an address after the @", self.elf, "--load", raw + "@flash"),
            ("cannot read missing", self.elf, "--load=missing@0"),
            ("32-bit address space", raw, "--base=0xfffffff0", "--isa=rv32i"),
            ("no instruction", self.elf, "--start=samples"),
            ("no instruction", image, "--start=0x100"),
            ("no symbol 'main'", image, "--start=main"),
            ("overlap and differ: at 0x80000", image, "--load", other),
        ]:
            with self.subTest(arguments=arguments):
                for command in ("run", "analyze"):
                    self.refused(cause, command, *arguments)

    def test_a_campaign_belongs_to_its_files_and_its_start(self):
        command = ["campaign", self.elf, *OBSERVE, "-o", "loaded.db"]
        self.call(*command, "--load", self.write("table", "abcd") + "@0x08001000")
        self.call(*command, "--load=table@0x08001000")
        self.call(*command, "--load=table@0x08002000", status=2)
        self.call(*command, status=2)


class BootloaderTest(FirmwareTest):
    def build(self, compiler):
        """The application starts within a page, so its ELF headers may lie on the bootloader's code."""
        source = self.write("boot.c", BOOTLOADER)
        self.boot = self.firmware("boot.elf", source, compiler=compiler, isa="rv32i")
        self.app = self.firmware("app.elf", PROGRAMS / "sum.c", flash=0x08000400, compiler=compiler)
        return [self.boot, "--load", self.app]

    def test_both_run_in_turn_with_exact_results(self):
        for compiler in COMPILERS:
            with self.subTest(compiler=compiler):
                files = self.build(compiler)
                self.assertEqual(self.call("run", *files, *OBSERVE).stdout, TOTAL)
                expected = self.outcomes(*files, *OBSERVE, *MAP, "--prune=value", "--engine=reference")
                self.assertEqual(self.outcomes(*files, *OBSERVE, *MAP), expected)
                self.assertEqual(self.outcomes(*files, *OBSERVE, *MAP, "--prune=bit"), expected)
                turned = [self.app, "--load", self.convert(self.boot, "boot.hex", "ihex"), "--start=boot.hex"]
                self.assertEqual(self.outcomes(*turned, *OBSERVE, *MAP), expected)

    def test_both_have_their_symbols_and_lines(self):
        files = self.build("clang")
        names = ["boot.elf:reset", "boot.elf:main", "app.elf:reset", "add_up", "app.elf:main"]
        self.assertEqual(self.functions(*files), names)
        self.assertEqual(self.functions(*files, "--function=app.elf:add_up"), ["add_up"])
        self.outcomes(*files, *OBSERVE)
        for command in (["analyze", *files], ["report", "results.db"]):
            lines = {row["name"].split(":")[0] for row in self.table(*command, "--by=line")}
            self.assertLessEqual({"boot.c", "sum.c", "reset.S"}, lines)

    def test_a_name_that_both_have_needs_its_file(self):
        files = self.build("clang")
        self.refused("boot.elf:main at 0x8000", "run", *files, "--until=main")
        self.refused("app.elf:main at 0x8000", "analyze", *files, "--function=main")
        early, late = (self.json("run", *files, f"--until={name}:main")["steps"] for name in files[::2])
        self.assertLess(early, late)
        self.refused("both have variables at 0x20000000", "run", *files, "--entry=add_up")

    def test_files_of_one_name_are_told_by_their_folders(self):
        boot = self.firmware("boot/out.elf", self.write("boot.c", BOOTLOADER))
        app = self.firmware("app/out.elf", PROGRAMS / "sum.c", flash=0x08000400)
        self.assertIn("app/out.elf:main", self.functions(self.folder / boot, "--load", self.folder / app))


if __name__ == "__main__":
    unittest.main()
