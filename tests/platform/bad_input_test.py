"""Configuration files as people save them, files that are no programs, and the limits."""

import unittest

from tools import PROGRAMS, ProgramTest, run

CONFIG = """\
# Größe: one function, with its input.
entry = "checksum"
set-register = ["a0=message", "a1=2"]
set-memory = 'message=@data\\bytes.bin'
max-steps = 1_000
"""


class ConfigTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.elf = self.bare(PROGRAMS / "start.S", PROGRAMS / "firmware.c")
        (self.folder / "data").mkdir()
        (self.folder / "data/bytes.bin").write_bytes(bytes([2, 3]))

    def test_windows_and_linux_files_read_alike(self):
        windows = "\ufeff" + CONFIG.replace("\n", "\r\n")
        for saved in (CONFIG.encode(), *map(windows.encode, ("utf-8", "utf-16-le", "utf-16-be"))):
            with self.subTest(start=saved[:4]):
                output = self.bec("run", self.elf, "--config", self.write(saved, ".toml")).stdout
                self.assertEqual(output, b"a0: 0x00002045\n")

    def test_the_command_line_comes_after_the_file(self):
        config = ["--config", self.write(CONFIG, ".toml")]
        output = self.bec("run", self.elf, *config, "--set-register", "a1=1").stdout
        self.assertEqual(output, b"a0: 0x00000002\n")
        self.assert_refused("not ended after 3 steps", "run", self.elf, *config, "--max-steps", 3)

    def test_a_campaign_resumes_without_the_file(self):
        command = ["campaign", self.elf, "-o", self.path(".db")]
        self.bec(*command, "--config", self.write('entry = "checksum"\nset-register = "a1=0"', ".toml"))
        notes = self.bec(*command, "--entry=checksum", "--set-register=a1=0").stderr
        self.assertIn(b"all the results", notes)
        self.assert_refused("set-register", *command, "--entry=checksum", "--set-register=a2=0")

    def test_errors_give_the_line(self):
        for line, cause in [
            ("untl = 'main'", "'untl' is not an option"),
            ("until = main", "Error while parsing"),
            ("entr\xc3\xa9e = 'main'", "Error while parsing"),
            ("until = true", "until takes text"),
            ("entry = ['a', 'b']", "entry takes text"),
            ("max-steps = 0", "max-steps takes a whole number"),
            ("max-steps = '5'", "max-steps takes a whole number"),
            ("memory = ['0:4K']", "memory 0:4K: it does not have three fields"),
            ("misaligned = 'maybe'", "misaligned maybe: give trap or allow"),
            ("isa = 'x86'", "'x86' is not a RISC-V ISA"),
            ("[machine]", "there is no table"),
            ('stdin = "data\\x.txt"', ".*single quotes"),
            ('stdin = "data\\new.txt"', ".*single quotes"),
            ("detect = 'twice'", ".*redefine"),
            ("a" + ".a" * 100000 + " = 1", "the line has more than"),
            ("# Gr\xf6\xdfe", "this is not UTF-8"),
        ]:
            with self.subTest(line=line[:30]):
                config = self.write(f"detect = 0x80000000\r\n\r\n{line}\r\n".encode("latin-1"), ".toml")
                self.assert_refused(rf"\.toml:3: {cause}", "run", self.elf, "--config", config)


class BadFilesTest(ProgramTest):
    def test_what_is_not_a_static_program_is_named(self):
        source = PROGRAMS / "ordinary.c"
        compiled = self.build("riscv64-linux-gnu-gcc", "-c", source)
        archive = self.path(".a")
        run("riscv64-linux-gnu-ar", "rc", archive, compiled)
        dynamic = self.build("riscv64-linux-gnu-gcc", compiled, "-lm")
        foreign = self.build("clang-22", "--target=mipsel-none-elf", "-c", self.write("int x;", ".c"))
        for cause, file in [
            ("object file; link it", compiled),
            ("archive.*link it", archive),
            ("dynamically linked.*-static", dynamic),
            (r"another processor \(mips\)", foreign),
            ("not an ELF file", source),
            ("is empty", self.write("")),
            ("truncated", self.write(dynamic.read_bytes()[:200])),
            ("a directory", self.folder),
        ]:
            with self.subTest(cause=cause):
                self.assert_refused(cause, "run", file)

    def test_limits(self):
        elf = self.assembled("1: addi a0, a0, 1; j 1b")
        huge = self.path(".bin")
        with huge.open("wb") as sparse:
            sparse.truncate(1 << 30)
        for cause, *arguments in [
            ("limit of 512 MiB", huge),
            ("limit of 256 MiB", elf, "--input", huge),
            ("limit of 1 MiB", elf, "--config", huge),
            ("limit of 1 MiB", elf, "--config", "/dev/zero"),
            ("limit of 1024 MiB", elf, "--memory", "0x80000000:2G:rwx"),
            ("limit of 1024 MiB", self.assembled("j .; .bss; .zero 0x50000000")),
            ("limit of 64 files", elf, *(f"--input=name{number}={elf}" for number in range(65))),
            ("limit of 128 KiB", elf, *["--arg=" + "x" * 50000] * 3),
            ("from 1 to 4,000,000,000", elf, "--max-steps", 1 << 32),
            ("not ended after 1,000 steps", elf, "--max-steps", 1000),
        ]:
            with self.subTest(cause=cause):
                self.assert_refused(cause, "run", *arguments)

    def test_output_is_capped(self):
        elf = self.assembled(
            "1: li a0, 1; la a1, 2f; li a2, 1 << 24; li a7, 64; ecall; j 1b; .bss; 2: .zero 1 << 24"
        )
        self.assert_refused("more than the limit of 64 MiB", "run", elf, "--format", "json")


if __name__ == "__main__":
    unittest.main()
