"""Compiles the library routines that a benchmark calls from Debian's sources, with the same flags."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from plugin_flags import BUILD
from workloads import RUNTIME, BuildError, Options, compile_command, run_tool

# Unpacking takes seconds, so the files are kept.
UNPACKED = BUILD / "library-sources"


@dataclass(frozen=True)
class Package:
    name: str
    folder: Path
    archive_pattern: str
    members: tuple[str, ...]

    def unpack(self, cache: Path = UNPACKED) -> Path:
        """Returns the root of its sources."""
        root = cache / self.name
        if root.is_dir():
            return root
        archives = sorted(self.folder.glob(self.archive_pattern))
        if not archives:
            raise BuildError(f"{self.folder / self.archive_pattern} is missing; it is in the package "
                             f"{self.name}, which `scripts/install-packages library-sources` installs")
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            # An interrupted run must not leave half a tree behind.
            tree = Path(scratch, "tree")
            tree.mkdir()
            run_tool(["tar", "-xf", archives[-1], "-C", tree, "--strip-components=1", "--wildcards",
                      "--no-wildcards-match-slash", *(f"*/{member}" for member in self.members)])
            tree.rename(root)
        return root


NEWLIB = Package("newlib-source", Path("/usr/src/newlib"), "newlib-*.tar.xz", tuple(
    f"newlib/libc/{folder}"
    for folder in ("ctype", "errno", "include", "locale", "reent", "search", "stdlib", "string")
))
GCC = Package("gcc-12-source", Path("/usr/src/gcc-12"), "gcc-12*.tar.xz",
              ("include/longlong.h", "libgcc/soft-fp", "libgcc/config/*/sfp-machine.h"))

# Each routine's files in newlib/libc.
C_ROUTINES = {
    **{name: (f"string/{name}.c",) for name in ("memcmp", "memcpy", "memmove", "memset", "strcmp", "strlen")},
    "qsort": ("search/qsort.c",),
    "strtol": ("stdlib/strtol.c", "ctype/ctype_.c", "errno/errno.c", "reent/impure.c"),
}
DOUBLE_ROUTINES = ("__adddf3", "__subdf3", "__muldf3", "__divdf3", "__floatsidf", "__floatunsidf")


def calling_flags(options: Options) -> tuple[str, ...]:
    """Make a program call `memcpy` and its like by those names, and not through Arm's wrappers."""
    return ("-meabi", "gnu") if options.is_arm else ()


def routines_in(executable: Path) -> list[str]:
    """Those that can be compiled here, of a program that is linked with the installed libraries."""
    symbols = run_tool(["llvm-nm-22", "--defined-only", "-j", executable]).split()
    return [name for name in (*C_ROUTINES, *DOUBLE_ROUTINES) if name in symbols]


def sources_and_flags(routine: str, options: Options) -> tuple[list[Path], list[str]]:
    if routine in C_ROUTINES:
        libc = NEWLIB.unpack() / "newlib" / "libc"
        return [libc / file for file in C_ROUTINES[routine]], [f"-I{libc / 'include'}"]
    gcc = GCC.unpack()
    machine = gcc / "libgcc" / "config" / ("arm" if options.is_arm else "riscv")
    # NO_ASM takes C in place of inline assembly, which only GCC accepts.
    flags = [f"-I{gcc / 'include'}", f"-I{machine}", "-DNO_ASM", f"--include={RUNTIME / 'soft_float_abi.h'}"]
    return [gcc / "libgcc" / "soft-fp" / f"{routine.removeprefix('__')}.c"], flags


def compile_routines(routines: Sequence[str], folder: Path, options: Options) -> list[Path]:
    """Returns objects, which take the place of the installed libraries' when they are linked first."""
    folder.mkdir(parents=True, exist_ok=True)
    objects = []
    for routine in routines:
        sources, flags = sources_and_flags(routine, options)
        for source in sources:
            objects.append(folder / f"{source.stem}.o")
            # With built-in functions, the loop of memcpy would become a call of memcpy.
            run_tool([*compile_command(options), *flags, "-fno-builtin", "-w", "-c", source,
                      "-o", objects[-1]])
    return objects
