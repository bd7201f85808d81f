"""What the measuring commands share: running bec, timing it, and printing tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workloads import BENCHMARKS, BuildError

BINARIES = BENCHMARKS.parent / "build" / "bin"
BEC = Path(os.environ.get("BEC", BINARIES / "bec"))
SIMD_NAMES = {"avx2": "AVX2", "avx512": "AVX-512", "portable": "Portable"}


@dataclass(frozen=True)
class Measured:
    """A whole process, from start to exit."""

    result: Any
    cpu_seconds: float
    wall_seconds: float
    megabytes: float


def measure(*command: str | Path | int, statuses: Sequence[int] = (0,)) -> Measured:
    """Runs a command that prints JSON."""
    words = [str(word) for word in command]
    if not Path(words[0]).exists():
        raise BuildError(f"{words[0]} is missing; scripts/build --tests builds it")
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.monotonic()
        process = subprocess.Popen(words, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in statuses:
            raise BuildError(f"{' '.join(words)} failed:\n{errors.read().decode(errors='replace')}")
        return Measured(
            json.load(output), usage.ru_utime + usage.ru_stime, wall_seconds, usage.ru_maxrss / 1024
        )


def bec(*arguments: str | Path | int, statuses: Sequence[int] = (0,)) -> Measured:
    return measure(BEC, *arguments, "--format", "json", statuses=statuses)


def campaign(program: Path, *options: str | int) -> Measured:
    """A fresh campaign, whose results are left beside the program."""
    return bec("campaign", program, "-o", program.with_suffix(".db"), "--force", *options)


def simd_targets() -> list[str]:
    """The values of `--simd` that are measured on this processor."""
    flags = set(Path("/proc/cpuinfo").read_text().split())
    needs = {"avx2": {"avx2"}, "avx512": {"avx512f", "avx512bw", "avx512dq", "avx512vl"}}
    return [simd for simd, needed in needs.items() if needed <= flags] or ["portable"]


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_heading(*cells: str) -> None:
    """Begins a Markdown table whose columns, but for the first, are numbers."""
    print()
    print_row(cells)
    print_row(["---"] + ["---:"] * (len(cells) - 1))


def run_in_scratch_folder(main: Callable[[Path], int]) -> None:
    """Exits with the status that `main` returns, or with 2 if a tool fails."""
    try:
        with tempfile.TemporaryDirectory(prefix="bec-") as folder:
            sys.exit(main(Path(folder)))
    except BuildError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
