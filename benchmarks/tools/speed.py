#!/usr/bin/env python3
"""Measures the campaign engine. Timings are noisy: trust the ratios within one run, on an idle machine."""

import argparse
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import workloads
from against_plain import pairs_of_skips, single_faults
from against_release import Comparison
from against_riscv import against_riscv
from against_rivals import against_rivals
from measuring import Measured, campaign, print_heading, print_row, run_in_scratch_folder

LONG = workloads.Options(long=True)
LONG_RUN = workloads.BENCHMARKS / "programs" / "long_run.c"


def against_reference(folder: Path) -> None:
    program = workloads.build("rsa", folder)
    plain, ours = (campaign(program, "--engine", engine) for engine in ("reference", "vector"))
    if plain.result != ours.result:
        raise workloads.BuildError("the two engines disagree")
    print_heading("RSA", "Reference", "Vector", "Ratio", "Memory")
    print_row(
        [
            "CPU time",
            f"{plain.cpu_seconds:.1f} s",
            f"{ours.cpu_seconds:.2f} s",
            f"{plain.cpu_seconds / ours.cpu_seconds:.0f}",
            f"{ours.megabytes:.0f} MB",
        ]
    )


def on_two_cores(folder: Path) -> None:
    """Two separate campaigns at once show what the machine allows: its cores may share their units."""

    def wall_seconds(program: Path, jobs: int) -> float:
        return min(campaign(program, "--jobs", jobs).wall_seconds for _ in range(2))

    print_heading("Program", "One core", "Two cores", "Ratio", "Two separate processes")
    for name in ("dijkstra", "adpcm_encode", "qsort"):
        copies = [workloads.build(name, folder / part, LONG) for part in ("first", "second")]
        one, two = (wall_seconds(copies[0], jobs) for jobs in (1, 2))
        with ThreadPoolExecutor() as pool:
            side_by_side = max(pool.map(wall_seconds, copies, (1, 1)))
        print_row([name, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}", f"{2 * one / side_by_side:.2f}"])


def on_long_runs(folder: Path) -> None:
    def run(rounds: int, *options: str | int) -> Measured:
        flags = workloads.Options(flags=(f"-DROUNDS={rounds}",))
        return campaign(workloads.link([LONG_RUN], folder / "long_run.elf", flags), *options)

    print_heading("Campaign", "Steps", "Faults", "CPU time", "Wall time", "Memory")
    for name, done in (("Exhaustive", run(24)), ("Sample of 100,000", run(1200, "--sample", 100_000))):
        print_row(
            [
                name,
                f"{done.result['steps']:,}",
                f"{done.result['faults']:,}",
                f"{done.cpu_seconds:.0f} s",
                f"{done.wall_seconds:.0f} s",
                f"{done.megabytes:.0f} MB",
            ]
        )


def main(folder: Path) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--release", type=Path, metavar="BEC", help="compare with this earlier build instead of the rivals"
    )
    parser.add_argument(
        "--only",
        nargs="+",
        metavar="TABLE",
        help="rivals, reference, cores, long, models, pairs, arm; "
        "with --release: avx2, avx512, cases, horizon, estimate",
    )
    # The rivals have no floats, and the release is so slow on them that they would flatter the mean.
    integer_programs = [name for name in workloads.PROGRAMS if name not in workloads.FLOAT_EXTENSIONS]
    parser.add_argument(
        "--programs", nargs="+", metavar="NAME", choices=workloads.PROGRAMS, default=integer_programs
    )
    parser.add_argument(
        "--march", nargs="+", choices=workloads.ARCHITECTURES, default=("cortex-m0plus", "cortex-m4"),
        help="what the table 'arm' holds against RV32IM",
    )
    arguments = parser.parse_args()
    tables: dict[str, Callable[[], None]] = {
        "rivals": lambda: against_rivals(folder, arguments.programs),
        "reference": lambda: against_reference(folder),
        "cores": lambda: on_two_cores(folder),
        "long": lambda: on_long_runs(folder),
        "models": lambda: single_faults(folder, arguments.programs),
        "pairs": lambda: pairs_of_skips(folder),
        "arm": lambda: against_riscv(folder, arguments.programs, arguments.march),
    }
    if arguments.release:
        tables = Comparison(arguments.release.resolve(), folder, arguments.programs).tables()
    if unknown := set(arguments.only or []) - set(tables):
        parser.error(f"there is no table {', '.join(sorted(unknown))}; choose from {', '.join(tables)}")
    for name in arguments.only or tables:
        tables[name]()
    return 0


if __name__ == "__main__":
    run_in_scratch_folder(main)
