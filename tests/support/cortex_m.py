"""Builds programs for the Cortex-M cores and runs them on QEMU's boards.

Wherever a core is asked for, its name in CORES is meant. All boards have flash at 0 and RAM at 0x20000000.
"""

import subprocess
import tempfile

import workloads
from arm_cores import CORES
from tool import ToolTest, run

# The smallest RAM is that of mps2-an505.
RAM_SIZE = 0x8000
# picolibc's default addresses are not those of the boards.
LAYOUT = {"__flash": 0, "__flash_size": 0x40000, "__ram": 0x20000000, "__ram_size": RAM_SIZE}
ON_BOARD = [f"-Wl,--defsym={name}={value:#x}" for name, value in LAYOUT.items()]
SEMIHOSTED = ["--specs=picolibc.specs", "--oslib=semihost", "--crt0=semihost"]


def gcc(core):
    return [workloads.ARM.gcc, *CORES[core].flags]


def clang(core):
    return ["clang-22", "--target=arm-none-eabi", *CORES[core].flags]


def on_qemu_board(core, elf, *qemu_options, status=None, **options):
    """Time passes by the instruction, so that timers repeat themselves."""
    command = CORES[core].qemu_command(elf, "-icount", "shift=0,sleep=off", *qemu_options)
    options = {"timeout": 60, **({} if "input" in options else {"stdin": subprocess.DEVNULL}), **options}
    # QEMU drops what does not fit into a pipe at once.
    with tempfile.TemporaryFile() as output:
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, check=False, **options)
        output.seek(0)
        done.stdout = output.read()
    if status is not None and done.returncode != status:
        raise AssertionError(f"{command} ended with {done.returncode}, not {status}: {done.stderr!r}")
    return done


class CortexMTest(ToolTest):
    def setUp(self):
        super().setUp()
        self.count = 0

    def path(self, suffix):
        self.count += 1
        return self.folder / f"file{self.count}{suffix}"

    def write(self, text, suffix):
        path = self.path(suffix)
        path.write_text(text)
        return path

    def build(self, *command):
        elf = self.path(".elf")
        run(*command, "-o", elf, status=0)
        return elf

    def semihosted(self, core, *sources, flags=("-O2", *ON_BOARD)):
        """With picolibc and its start code."""
        return self.build(*gcc(core), *SEMIHOSTED, *flags, *sources, "-lm")

    def on_runtime(self, core, *sources, compiler="clang", level="2", flags=()):
        """With the benchmarks' start code, which calls main and prints the section .bss.result."""
        options = workloads.Options(compiler, level, core, tuple(flags))
        return workloads.link(sources, self.path(".elf"), options)

    def bare(self, core, *sources, flags=()):
        """In the benchmarks' memory layout. The sources bring `_start` and the section .vectors."""
        script = workloads.ARM.linker_script
        return self.build(*clang(core), "-O2", "-nostdlib", "-fuse-ld=lld", "-T", script, *flags, *sources)

    def campaign(self, elf, *options):
        return self.json("campaign", elf, "-o", self.path(".db"), "--jobs", "1", *options)

    def assert_runs_like(self, expected, elf, *options):
        """`expected` is a run on QEMU. Returns bec's notes."""
        self.assertNotEqual((expected.stdout, expected.returncode), (b"", 0), "the program shows nothing")
        result = self.call("run", elf, *options, status=expected.returncode)
        self.assertEqual(result.stdout, expected.stdout)
        return result.stderr.decode()
