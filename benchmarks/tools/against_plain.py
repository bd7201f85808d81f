"""Holds each fault model against the plain interpreter: CPU time on one core."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from statistics import geometric_mean

import workloads
from measuring import BINARIES, Measured, campaign, measure, print_heading, print_row

MODELS = ("memory", "pc", "instruction", "skip")
PAIR_PROGRAMS = ("controller_2k", "crc32", "aes")
PEER = BINARIES / "interpreter_peer"
REPEATS = 2  # The least time counts.
SAMPLE_SIZE = 2000

Fault = tuple[int, str | int, int, str]


def quickest(program: Path, *options: str | int) -> Measured:
    # The interpreter cannot trap misaligned accesses.
    runs = [campaign(program, "--jobs", 1, "--misaligned", "allow", *options) for _ in range(REPEATS)]
    return min(runs, key=lambda run: run.cpu_seconds)


def differences(program: Path, model: str, sample: list[Fault]) -> list[Fault]:
    """The peer's faults that have another outcome in the program's results."""
    lookup = "SELECT outcome FROM faults WHERE step = ? AND register = ? AND bit = ?"
    if model == "memory":
        lookup = "SELECT outcome FROM memory_faults WHERE step = ? AND location = ? AND bit = ?"
    with closing(sqlite3.connect(program.with_suffix(".db"))) as results:
        return [fault for fault in sample if results.execute(lookup, fault[:3]).fetchone() != (fault[3],)]


def single_faults(folder: Path, programs: Sequence[str]) -> None:
    """The first columns are how many times faster bec is."""
    print_heading("Program", *MODELS, "Time of memory over register", "Same outcome")
    rows = []
    for name in programs:
        program = workloads.build(name, folder, workloads.Options(long=True))
        seconds, ratios, differing, drawn = {}, [], 0, 0
        for model in MODELS:
            seconds[model] = quickest(program, "--model", model).cpu_seconds
            plain = [measure(PEER, program, SAMPLE_SIZE, model).result for _ in range(REPEATS)]
            ratios.append(min(run["seconds"] for run in plain) / seconds[model])
            differing += len(differences(program, model, plain[0]["sample"]))
            drawn += len(plain[0]["sample"])
        ratios.append(seconds["memory"] / quickest(program).cpu_seconds)
        rows.append(ratios)
        cells = [f"{ratio:.1f}" for ratio in ratios[:-1]]
        print_row([name, *cells, f"{ratios[-1]:.2f}", f"{1 - differing / drawn:.2%}"])
    print_row(["**Geometric mean**", *(f"**{geometric_mean(column):.2f}**" for column in zip(*rows)), ""])


def pairs_of_skips(folder: Path) -> None:
    print_heading("Program", "Steps", "Pairs", "Runs", "Interpreter", "bec", "Ratio", "Other outcomes")
    for name in PAIR_PROGRAMS:
        program = workloads.build(name, folder)
        ours = quickest(program, "--model", "skip", "--faults", 2)
        plain = measure(PEER, program, 1, "pairs").result
        differing = sum(abs(a - b) for a, b in zip(ours.result["outcomes"].values(), plain["outcomes"]))
        counts = (f"{ours.result[key]:,}" for key in ("steps", "faults", "runs"))
        times = (f"{plain['seconds']:.2f} s", f"{ours.cpu_seconds:.3f} s")
        print_row([name, *counts, *times, f"{plain['seconds'] / ours.cpu_seconds:.1f}", f"{differing:,}"])
