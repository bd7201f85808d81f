#!/usr/bin/env python3
"""Builds the benchmark programs, as a command or for other tools and tests."""

import argparse
import functools
import hashlib
import shlex
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from arm_cores import CORES

BENCHMARKS = Path(__file__).resolve().parent.parent
RUNTIME = BENCHMARKS / "runtime"

PAPER_PROGRAMS = ("bitcount", "dijkstra", "crc32", "adpcm_encode", "adpcm_decode", "aes", "rsa", "sha1")
LIBRARY_PROGRAMS = ("qsort", "strtol", "softfloat")
HEADER_PROGRAMS = ("inflate", "json", "hash_table", "xxhash", "sprintf")
KERNEL_PROGRAMS = (
    "bitonic", "avl_tree", "heapsort", "linked_list", "state_machine", "calculator", "filters",
    "matrix_product", "md5", "sha256", "rc4",
)
FLOAT_EXTENSIONS = {"lu": "fd", "fft": "f"}
PROGRAMS = PAPER_PROGRAMS + LIBRARY_PROGRAMS + HEADER_PROGRAMS + KERNEL_PROGRAMS + tuple(FLOAT_EXTENSIONS)
# The scheduler is tuned on one half of the programs that it compiles, and judged on the other. The paper's
# come first, since it was written with them in view. A hash of the name orders the rest, so no result has a
# say. LIBRARY_PROGRAMS are in neither half: they spend their time in precompiled code.
_BY_TUNING = PAPER_PROGRAMS + tuple(sorted(
    HEADER_PROGRAMS + KERNEL_PROGRAMS + tuple(FLOAT_EXTENSIONS),
    key=lambda name: hashlib.sha256(name.encode()).digest(),
))
TUNED_PROGRAMS = _BY_TUNING[:len(_BY_TUNING) // 2]
UNTUNED_PROGRAMS = _BY_TUNING[len(_BY_TUNING) // 2:]
# Programs of any length, at the lengths that are measured: each one's source and the macro that sets it.
SIZED_PROGRAMS = {
    "controller_2k": ("controller", "PERIODS=8"),
    "controller_300k": ("controller", "PERIODS=1200"),
    "controller_3m": ("controller", "PERIODS=12000"),
    "quicksort_3m": ("quicksort", "WORDS=20000"),
    "long_run_100m": ("long_run", "ROUNDS=12000"),
}
COMPILERS = ("clang", "gcc")
LEVELS = ("0", "1", "2", "3", "s")
RISCV_ARCHITECTURES = ("rv32im", "rv32imc", "rv64im", "rv64imc")
ARCHITECTURES = (*RISCV_ARCHITECTURES, *CORES)


class BuildError(Exception):
    """A tool failed; the message has its command and what it printed."""


@dataclass(frozen=True)
class Toolchain:
    triple: str
    start_file: Path
    linker_script: Path

    @property
    def gcc(self) -> str:
        return f"{self.triple}-gcc"

    @property
    def picolibc(self) -> Path:
        return Path("/usr/lib/picolibc") / self.triple


RISCV = Toolchain("riscv64-unknown-elf", RUNTIME / "start.S", RUNTIME / "link.ld")
ARM = Toolchain("arm-none-eabi", RUNTIME / "cortex_m.S", RUNTIME / "cortex_m.ld")


@dataclass(frozen=True)
class Options:
    """How to build. `flags` go to the compiler last, so they override the rest."""

    compiler: str = "clang"
    level: str = "2"
    march: str = "rv32im"
    flags: tuple[str, ...] = ()
    long: bool = False

    @property
    def width(self) -> int:
        return 64 if self.march.startswith("rv64") else 32

    @property
    def is_arm(self) -> bool:
        return self.march in CORES

    @property
    def toolchain(self) -> Toolchain:
        return ARM if self.is_arm else RISCV

    @property
    def qemu(self) -> str:
        return "qemu-system-arm" if self.is_arm else f"qemu-riscv{self.width}"

    def qemu_command(self, executable: Path, *options: str) -> list[str]:
        if self.is_arm:
            return CORES[self.march].qemu_command(executable, *options)
        return [self.qemu, *options, str(executable)]

    @property
    def target_flags(self) -> tuple[str, ...]:
        if self.is_arm:
            return CORES[self.march].flags
        return f"-march={self.march}", "-mabi=lp64" if self.width == 64 else "-mabi=ilp32"


def run_tool(command: Sequence[str | Path]) -> str:
    """Returns the standard output of a command that must succeed."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise BuildError(f"{words[0]} is not installed; scripts/build --tests installs it") from None
    if done.returncode != 0:
        raise BuildError(f"{shlex.join(words)} failed:\n{done.stderr}")
    return done.stdout


@functools.cache
def libraries(target_flags: tuple[str, ...], toolchain: Toolchain = RISCV) -> tuple[Path, Path]:
    """picolibc and libgcc, in the variant that GCC picks for the target."""
    variant = run_tool([toolchain.gcc, *target_flags, "-print-multi-directory"]).strip()
    libgcc = run_tool([toolchain.gcc, *target_flags, "-print-libgcc-file-name"]).strip()
    return toolchain.picolibc / "lib" / "release" / variant / "libc.a", Path(libgcc)


def compile_command(options: Options) -> list[str]:
    """The compiler and its flags, without inputs and output."""
    toolchain = options.toolchain
    triple = toolchain.triple if options.is_arm else f"riscv{options.width}-unknown-elf"
    driver = {"clang": ["clang-22", f"--target={triple}"], "gcc": [toolchain.gcc]}
    return [
        *driver[options.compiler], *options.target_flags, f"-O{options.level}",
        "-isystem", str(toolchain.picolibc / "include"), f"-I{RUNTIME}", "-idirafter", "/usr/include",
        *(["-DLONG"] if options.long else []), *options.flags,
    ]


def link(sources: Sequence[Path], executable: Path, options: Options = Options()) -> Path:
    """Compiles any sources or objects and links them with the runtime and the libraries."""
    executable.parent.mkdir(parents=True, exist_ok=True)
    linker = ["-fuse-ld=lld"] if options.compiler == "clang" else []
    toolchain = options.toolchain
    run_tool([
        *compile_command(options), *linker, "-nostdlib", "-static", "-T", toolchain.linker_script,
        toolchain.start_file, *sources, *libraries(options.target_flags, toolchain), "-o", executable,
    ])
    return executable


def source_of(program: str) -> Path:
    return BENCHMARKS / "programs" / f"{program}.c"


def options_for(program: str, options: Options) -> Options:
    """With the length or the floating point that this program needs."""
    flags = []
    if program in SIZED_PROGRAMS:
        flags.append(f"-D{SIZED_PROGRAMS[program][1]}")
    elif program in FLOAT_EXTENSIONS and options.is_arm:
        if options.march == "cortex-m4":
            options = replace(options, march="cortex-m4f")
    elif program in FLOAT_EXTENSIONS:
        # The ABI stays, so that the same libraries serve.
        flags.append("-march=" + options.march.replace("im", "im" + FLOAT_EXTENSIONS[program]))
    elif program not in PROGRAMS:
        names = ", ".join([*PROGRAMS, *SIZED_PROGRAMS])
        raise BuildError(f"there is no program '{program}'; choose from {names}")
    return replace(options, flags=(*flags, *options.flags))


def build(program: str, folder: Path, options: Options = Options(), objects: Sequence[Path] = ()) -> Path:
    """Builds one of PROGRAMS or SIZED_PROGRAMS as `folder`/`program`.elf and returns that path."""
    source = SIZED_PROGRAMS[program][0] if program in SIZED_PROGRAMS else program
    return link([source_of(source), *objects], folder / f"{program}.elf", options_for(program, options))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", metavar="PROGRAM", help=f"default: {' '.join(PROGRAMS)}")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--compiler", choices=COMPILERS, default="clang")
    parser.add_argument("-O", dest="level", choices=LEVELS, default="2")
    parser.add_argument("--march", choices=ARCHITECTURES, default="rv32im")
    parser.add_argument("--flags", default="", help="more compiler flags, as in --flags='-g -flto'")
    parser.add_argument("--long", action="store_true", help="lengthen the shortest to about 20,000 steps")
    arguments = parser.parse_args()
    flags = tuple(shlex.split(arguments.flags))
    options = Options(arguments.compiler, arguments.level, arguments.march, flags, arguments.long)
    try:
        for program in arguments.programs or PROGRAMS:
            print(build(program, arguments.output, options))
    except (BuildError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
