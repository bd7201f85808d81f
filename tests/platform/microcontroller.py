"""A base for tests of firmware, which is written inline and linked for a small microcontroller."""

from tools import PROGRAMS, ProgramTest, target_flags

FOLDER = PROGRAMS / "microcontroller"
COMPILERS = {
    "gcc": ["riscv64-unknown-elf-gcc"],
    "clang": ["clang-22", "--target=riscv32-unknown-elf", "-fuse-ld=lld"],
}


def word(value):
    """A 32-bit object as `bec run --format json` shows it."""
    return (value % 2**32).to_bytes(4, "little").hex()


class MicrocontrollerTest(ProgramTest):
    def firmware(self, text, *flags, compiler="gcc", isa="rv32imac_zicsr"):
        return self.build(
            *COMPILERS[compiler],
            *target_flags(isa),
            *["-Os", "-g", "-nostdlib", "-ffreestanding"],
            *["-T", FOLDER / "chip.ld", "-include", FOLDER / "chip.h"],
            *[FOLDER / "reset.S", self.write(text, ".c"), *flags],
        )

    def logged(self, elf, *options):
        """The values that the program has passed to `log`."""
        run = self.json_of("run", elf, "--observe", "logged", "--observe", "log_length", *options)
        data = bytes.fromhex(run["observed"]["logged"])
        length = int.from_bytes(bytes.fromhex(run["observed"]["log_length"]), "little")
        return [int.from_bytes(data[4 * index:][:4], "little") for index in range(length)]

    def assert_logs(self, expected, elf, *options):
        """Also holds the campaign against one with less pruning, and against the reference engine."""
        self.assertEqual(self.logged(elf, *options), [value % 2**32 for value in expected])
        self.assert_exact(elf, *options, "--observe", "logged", sample=3000)

    def notes(self, elf, *options):
        return self.bec("run", elf, *options).stderr.decode()
