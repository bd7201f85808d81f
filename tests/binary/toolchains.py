"""Builds small firmware with either toolchain, for the tests of the files that toolchains make."""

import csv
import io
from pathlib import Path

from tool import ToolTest
from workloads import run_tool

PROGRAMS = Path(__file__).resolve().parent / "programs"
COMPILERS = {
    "clang": ["clang-22", "--target=riscv32-unknown-elf", "-fuse-ld=lld"],
    "gcc": ["riscv64-unknown-elf-gcc"],
}
RAM = 0x20000000

# What `bec run --observe total` prints for sum.c, and how to ask for that without symbols.
TOTAL = b"total: 8d000000\n"
OBSERVE = ["--observe", "total"]


class FirmwareTest(ToolTest):
    def write(self, name, contents):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return name

    def link(self, name, *inputs, compiler="clang", isa="rv32imac"):
        """Each input is a flag, or a file that is absolute or in the test's folder."""
        words = [word if str(word).startswith("-") else self.folder / word for word in inputs]
        (self.folder / name).parent.mkdir(exist_ok=True)
        flags = [f"-march={isa}", "-mabi=ilp32", "-nostdlib", "-ffreestanding"]
        run_tool([*COMPILERS[compiler], *flags, *words, "-o", self.folder / name])
        return name

    def firmware(self, name, *inputs, flash=0x08000000, start=PROGRAMS / "reset.S", **options):
        """With start-up code that copies the variables from flash to RAM."""
        layout = [f"-Wl,--gc-sections,--defsym=ROM={flash:#x}", "-T", PROGRAMS / "flash.ld"]
        return self.link(name, "-O1", "-g", "-ffunction-sections", *layout, start, *inputs, **options)

    def convert(self, elf, name, form, *flags, tool="llvm-objcopy-22"):
        run_tool([tool, "-O", form, *flags, self.folder / elf, self.folder / name])
        return name

    def address(self, elf, symbol):
        rows = [line.split() for line in run_tool(["llvm-nm-22", self.folder / elf]).splitlines()]
        return next(int(row[0], 16) for row in rows if row[-1] == symbol)

    def notes(self, *arguments):
        return self.call(*arguments).stderr.decode()

    def table(self, *arguments):
        return list(csv.DictReader(io.StringIO(self.call(*arguments, "--format=csv").stdout.decode())))

    def functions(self, *arguments):
        return [function["name"] for function in self.json("analyze", *arguments)["functions"]]

    def outcomes(self, *arguments):
        (self.folder / "results.db").unlink(missing_ok=True)
        return self.json("campaign", *arguments, "-o", "results.db", "--jobs=1")["outcomes"]
