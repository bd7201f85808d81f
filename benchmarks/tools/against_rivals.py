"""Holds bec against two other injectors: whole-process CPU time on one core."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from statistics import geometric_mean

import workloads
from measuring import BINARIES, SIMD_NAMES, campaign, measure, print_heading, print_row, simd_targets

REPEATS = 3  # The least time counts: Unicorn's varies by half from one process to the next.
RIVALS = {"Unicorn": "unicorn_peer", "Interpreter": "interpreter_peer"}
SAMPLE_SIZE = 1000


def agreement(program: Path, sample: list[tuple[int, str, int, str]]) -> float:
    """The share of the peer's faults that have the same outcome in the program's results."""
    lookup = "SELECT outcome FROM faults WHERE step = ? AND register = ? AND bit = ?"
    with closing(sqlite3.connect(program.with_suffix(".db"))) as results:
        same = [results.execute(lookup, fault).fetchone()[0] == outcome for *fault, outcome in sample]
    return same.count(True) / len(same)


def against_rivals(folder: Path, programs: Sequence[str]) -> None:
    """The rivals make the runs of `--prune value`. "Pruning" is their number over that of bec's runs, and
    "Engine" is what remains of the ratio against the interpreter."""
    targets = simd_targets()
    headings = [f"{SIMD_NAMES[simd]}: {part}" for simd in targets for part in (*RIVALS, "Engine")]
    times = [*RIVALS, *(f"bec, {SIMD_NAMES[simd]}" for simd in targets)]
    print_heading("Program", "Steps", *times, "Pruning", *headings, "Same outcome")
    rows = []
    for name in programs:
        program = workloads.build(name, folder, workloads.Options(long=True))
        seconds: dict[str, list[float]] = {who: [] for who in (*RIVALS, *targets)}
        samples = {}
        for _ in range(REPEATS):
            for rival, command in RIVALS.items():
                samples[rival] = measure(BINARIES / command, program, SAMPLE_SIZE).result
                seconds[rival].append(samples[rival]["seconds"])
            for simd in targets:
                # Unicorn cannot trap misaligned accesses, so all three allow them.
                ours = campaign(program, "--jobs", 1, "--misaligned", "allow", "--simd", simd)
                seconds[simd].append(ours.cpu_seconds)
        least = {who: min(found) for who, found in seconds.items()}
        pruning = samples["Interpreter"]["runs"] / ours.result["runs"]
        ratios = [pruning]
        for simd in targets:
            ratios += [least[rival] / least[simd] for rival in RIVALS]
            ratios.append(least["Interpreter"] / least[simd] / pruning)
        rows.append(ratios)
        print_row(
            [
                name,
                f"{ours.result['steps']:,}",
                *(f"{least[rival]:.0f} s" for rival in RIVALS),
                *(f"{least[simd]:.3f} s" for simd in targets),
                *(f"{ratio:.1f}" for ratio in ratios),
                ", ".join(f"{agreement(program, samples[rival]['sample']):.1%}" for rival in RIVALS),
            ]
        )
    means = [f"**{geometric_mean(column):.1f}**" for column in zip(*rows)]
    print_row(["**Geometric mean**", "", *[""] * len(times), *means, ""])
