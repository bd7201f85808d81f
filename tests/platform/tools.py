"""What the end-to-end tests share: cross compilers, QEMU, and bec itself."""

import json
import tempfile
import unittest
from pathlib import Path

from tool import BEC, run

PROGRAMS = Path(__file__).resolve().parent / "programs"

# picolibc's default addresses are not those of QEMU's board.
ON_VIRT = [
    f"-Wl,--defsym={name}={value:#x}"
    for name, value in [
        ("__flash", 0x80000000),
        ("__flash_size", 0x200000),
        ("__ram", 0x80200000),
        ("__ram_size", 0x200000),
    ]
]
SEMIHOSTED = ["--specs=picolibc.specs", "--oslib=semihost", "--crt0=semihost"]


def target_flags(isa):
    """The flags for an ISA, with the ABI that uses its float registers."""
    letters = isa[4:].split("_")[0]
    abi = "lp64" if isa.startswith("rv64") else "ilp32"
    abi += "e" if letters.startswith("e") else "d" if "d" in letters else "f" if "f" in letters else ""
    return [f"-march={isa}", f"-mabi={abi}", "-mcmodel=medany"]


def width_of(elf):
    return 32 * Path(elf).read_bytes()[4]


def on_qemu_user(elf, *arguments, **options):
    return run(f"qemu-riscv{width_of(elf)}", elf, *arguments, **options)


def on_qemu_board(elf, *arguments, board="virt", **options):
    """Its standard output has both the serial port's and the semihosting console's."""
    semihosting = ",".join(["enable=on", "chardev=console", *(f"arg={word}" for word in arguments or [""])])
    return run(
        f"qemu-system-riscv{width_of(elf)}",
        *["-machine", board, "-display", "none", "-monitor", "none", "-icount", "shift=0,sleep=off"],
        *["-chardev", "stdio,id=console,mux=on", "-serial", "chardev:console"],
        *["-semihosting-config", semihosting],
        *["-bios", *(["none", "-kernel"] if board == "virt" else []), elf],
        **options,
    )


class ProgramTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.count = 0

    def path(self, suffix):
        self.count += 1
        return self.folder / f"file{self.count}{suffix}"

    def write(self, contents, suffix=""):
        path = self.path(suffix)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    def build(self, *command):
        elf = self.path(".elf")
        run(*command, "-o", elf, status=0)
        return elf

    def semihosted(self, source, isa="rv32imac", flags=("-O2", *ON_VIRT)):
        return self.build("riscv64-unknown-elf-gcc", *SEMIHOSTED, *target_flags(isa), *flags, source, "-lm")

    def on_glibc(self, source, *flags):
        compiler = "riscv64-linux-gnu-" + ("g++" if source.suffix == ".cc" else "gcc")
        return self.build(compiler, "-static", "-O2", *flags, source, "-lm")

    def bare(self, *sources, isa="rv32imac_zicsr", flags=()):
        """Without a C library, in the RAM of QEMU's boards."""
        return self.build(
            "riscv64-unknown-elf-gcc",
            *target_flags(isa),
            *["-O2", "-nostdlib", "-ffreestanding", "-T", PROGRAMS / "ram.ld", *flags, *sources],
        )

    def assembled(self, text, **options):
        return self.bare(self.write(f".globl _start\n_start:\n{text}\n", ".S"), **options)

    def stripped(self, elf):
        return self.build("riscv64-unknown-elf-strip", elf)

    def bec(self, *arguments, status=0, **options):
        return run(BEC, *arguments, status=status, **options)

    def json_of(self, *arguments):
        return json.loads(self.bec(*arguments, "--format", "json").stdout)

    def campaign(self, elf, *options):
        return self.json_of("campaign", elf, "-o", self.path(".db"), "--jobs", "1", *options)

    def assert_refused(self, cause, *arguments):
        self.assertRegex(self.bec(*arguments, status=2).stderr.decode(), cause)

    def assert_runs_like(self, expected, elf, *options):
        """Returns bec's notes."""
        self.assertNotEqual((expected.stdout, expected.returncode), (b"", 0), "the program shows nothing")
        result = self.bec("run", elf, *options, status=expected.returncode)
        self.assertEqual(result.stdout, expected.stdout)
        return result.stderr.decode()

    def assert_exact(self, elf, *options, sample=None):
        """Holds the default campaign against one without bit-level pruning, and against the reference engine.

        The reference is slow, so on long runs the engines are compared on a sample. Returns the totals.
        """
        totals = self.campaign(elf, *options)["outcomes"]
        self.assertEqual(totals, self.campaign(elf, *options, "--prune", "value")["outcomes"])
        drawn = ["--sample", sample] if sample else []
        self.assertEqual(
            self.campaign(elf, *options, *drawn)["outcomes"] if sample else totals,
            self.campaign(elf, *options, *drawn, "--engine", "reference")["outcomes"],
        )
        self.assertGreater(totals["sdc"], 0)
        return totals

    def assert_static_facts_hold(self, elf, *options):
        notes = self.bec("plan", elf, *options, "--summary", "--prune", "bit", "--to", "1").stderr.decode()
        self.assertNotIn("no static fact", notes)
