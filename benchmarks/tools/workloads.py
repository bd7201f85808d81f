#!/usr/bin/env python3
"""Builds the benchmark programs, as a command or for other tools and tests."""

import argparse
import functools
import shlex
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parent.parent
RUNTIME = BENCHMARKS / "runtime"
PICOLIBC = Path("/usr/lib/picolibc/riscv64-unknown-elf")
GCC = "riscv64-unknown-elf-gcc"

PAPER_PROGRAMS = ("bitcount", "dijkstra", "crc32", "adpcm_encode", "adpcm_decode", "aes", "rsa", "sha1")
LIBRARY_PROGRAMS = ("qsort", "strtol", "softfloat")
HEADER_PROGRAMS = ("inflate", "json", "hash_table", "xxhash", "sprintf")
KERNEL_PROGRAMS = (
    "bitonic", "avl_tree", "heapsort", "linked_list", "state_machine", "calculator", "filters",
    "matrix_product", "md5", "sha256", "rc4",
)
FLOAT_EXTENSIONS = {"lu": "fd", "fft": "f"}
PROGRAMS = PAPER_PROGRAMS + LIBRARY_PROGRAMS + HEADER_PROGRAMS + KERNEL_PROGRAMS + tuple(FLOAT_EXTENSIONS)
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
ARCHITECTURES = ("rv32im", "rv32imc", "rv64im", "rv64imc")


class BuildError(Exception):
    """A tool failed; the message has its command and what it printed."""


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
    def qemu(self) -> str:
        return f"qemu-riscv{self.width}"

    @property
    def target_flags(self) -> tuple[str, ...]:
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
def libraries(target_flags: tuple[str, ...]) -> tuple[Path, Path]:
    """picolibc and libgcc, in the variant that GCC picks for the target."""
    variant = run_tool([GCC, *target_flags, "-print-multi-directory"]).strip()
    libgcc = run_tool([GCC, *target_flags, "-print-libgcc-file-name"]).strip()
    return PICOLIBC / "lib" / "release" / variant / "libc.a", Path(libgcc)


def compile_command(options: Options) -> list[str]:
    """The compiler and its flags, without inputs and output."""
    driver = {"clang": ["clang-22", f"--target=riscv{options.width}-unknown-elf"], "gcc": [GCC]}
    return [
        *driver[options.compiler], *options.target_flags, f"-O{options.level}",
        "-isystem", str(PICOLIBC / "include"), f"-I{RUNTIME}", "-idirafter", "/usr/include",
        *(["-DLONG"] if options.long else []), *options.flags,
    ]


def link(sources: Sequence[Path], executable: Path, options: Options = Options()) -> Path:
    """Compiles any sources or objects and links them with the runtime and the libraries."""
    executable.parent.mkdir(parents=True, exist_ok=True)
    linker = ["-fuse-ld=lld"] if options.compiler == "clang" else []
    run_tool([
        *compile_command(options), *linker, "-nostdlib", "-static", "-T", RUNTIME / "link.ld",
        RUNTIME / "start.S", *sources, *libraries(options.target_flags), "-o", executable,
    ])
    return executable


def source_of(program: str) -> Path:
    return BENCHMARKS / "programs" / f"{program}.c"


def build(program: str, folder: Path, options: Options = Options()) -> Path:
    """Builds one of PROGRAMS or SIZED_PROGRAMS as `folder`/`program`.elf and returns that path."""
    source, flags = program, []
    if program in SIZED_PROGRAMS:
        source, length = SIZED_PROGRAMS[program]
        flags.append(f"-D{length}")
    elif program in FLOAT_EXTENSIONS:
        # The ABI stays, so that the same libraries serve.
        flags.append("-march=" + options.march.replace("im", "im" + FLOAT_EXTENSIONS[program]))
    elif program not in PROGRAMS:
        names = ", ".join([*PROGRAMS, *SIZED_PROGRAMS])
        raise BuildError(f"there is no program '{program}'; choose from {names}")
    options = replace(options, flags=(*flags, *options.flags))
    return link([source_of(source)], folder / f"{program}.elf", options)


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
