#!/usr/bin/env python3
"""Measures the campaign engine. Timings are noisy: trust the ratios within one run, on an idle machine."""

import argparse
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from statistics import geometric_mean

import workloads
from measuring import BINARIES, Measured, campaign, measure, print_heading, print_row, run_in_scratch_folder

REPEATS = 3  # The least time counts: Unicorn's varies by half from one process to the next.
LONG = workloads.Options(long=True)
LONG_RUN = workloads.BENCHMARKS / "programs" / "long_run.c"


def agreement(program: Path, sample: list[tuple[int, str, int, str]]) -> float:
    """The share of the peer's faults that have the same outcome in the program's results."""
    lookup = "SELECT outcome FROM faults WHERE step = ? AND register = ? AND bit = ?"
    with closing(sqlite3.connect(program.with_suffix(".db"))) as results:
        same = [results.execute(lookup, fault).fetchone()[0] == outcome for *fault, outcome in sample]
    return same.count(True) / len(same)


def fastest(program: Path, *options: str) -> Measured:
    return min((campaign(program, *options) for _ in range(REPEATS)), key=lambda done: done.cpu_seconds)


def against_peer(folder: Path) -> None:
    """Whole-process CPU time on one core. Unicorn cannot trap misaligned accesses, so bec allows them too."""
    print_heading(
        "Program",
        "Steps",
        "Peer",
        "bec",
        "Ratio",
        "With AVX2",
        "Faults a second",
        "Occupancy",
        "Memory",
        "Same outcome",
    )
    ratios = []
    for name in workloads.PROGRAMS:
        program = workloads.build(name, folder, LONG)
        peer = min(
            (measure(BINARIES / "unicorn_peer", program, 1000).result for _ in range(REPEATS)),
            key=lambda result: float(result["seconds"]),
        )
        options = ("--jobs", "1", "--misaligned", "allow", "--statistics")
        ours = fastest(program, *options)
        has_avx2 = "avx2" in Path("/proc/cpuinfo").read_text().split()
        narrow = fastest(program, *options, "--simd", "avx2").cpu_seconds if has_avx2 else float("nan")
        ratios.append((peer["seconds"] / ours.cpu_seconds, peer["seconds"] / narrow))
        print_row(
            [
                name,
                f"{ours.result['steps']:,}",
                f"{peer['seconds']:.0f} s",
                f"{ours.cpu_seconds:.2f} s",
                *(f"{ratio:.0f}" for ratio in ratios[-1]),
                f"{ours.result['faults'] / ours.cpu_seconds / 1e6:.0f} million",
                f"{ours.result['statistics']['lane_occupancy']:.0%}",
                f"{ours.megabytes:.0f} MB",
                f"{agreement(program, peer['sample']):.2%}",
            ]
        )
    print_row(
        [
            "**Geometric mean**",
            "",
            "",
            "",
            *(f"**{geometric_mean(column):.0f}**" for column in zip(*ratios)),
            *[""] * 4,
        ]
    )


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
    parts = {
        "peer": against_peer,
        "reference": against_reference,
        "cores": on_two_cores,
        "long": on_long_runs,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for name in parser.parse_args().only:
        parts[name](folder)
    return 0


if __name__ == "__main__":
    run_in_scratch_folder(main)
