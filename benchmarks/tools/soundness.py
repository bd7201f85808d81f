#!/usr/bin/env python3
"""Validates every level on the benchmarks, over compilers, optimisation levels and widths, and holds
each level's campaign against the totals of that exhaustive injection. Most of the time goes to -O0."""

import argparse
import itertools
from pathlib import Path

import workloads
from measuring import bec, campaign, print_heading, print_row, run_in_scratch_folder

LEVELS = ("paper", "bit", "trace")


def check(program: Path, levels: list[str], jobs: list[str]) -> tuple[int, list[str]]:
    """Returns how many faults were injected, and what is wrong."""
    verdicts = bec("validate", program, "--all-levels", *jobs, statuses=(0, 1)).result
    wrong = [f"{verdict['prune']} is unsound" for verdict in verdicts if not verdict["sound"]]
    wrong += verdicts[-1]["notes"]
    for level in levels:
        if campaign(program, "--prune", level, *jobs).result["outcomes"] != verdicts[0]["outcomes"]:
            wrong.append(f"other totals at {level}")
    return verdicts[0]["injected"], wrong


def main(folder: Path) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", nargs="+", choices=workloads.PROGRAMS, default=workloads.PAPER_PROGRAMS)
    parser.add_argument("--compilers", nargs="+", choices=workloads.COMPILERS, default=workloads.COMPILERS)
    parser.add_argument("--optimise", nargs="+", choices=workloads.LEVELS, default=("2", "s", "0"))
    parser.add_argument("--march", nargs="+", choices=workloads.ARCHITECTURES, default=("rv32im", "rv64imc"))
    parser.add_argument("--campaigns", nargs="*", choices=("value", *LEVELS), default=LEVELS)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    jobs = ["--jobs", str(arguments.jobs)] if arguments.jobs else []
    status = 0
    print_heading("Build", "Faults injected", "Verdict")
    for level, march, compiler, name in itertools.product(
        arguments.optimise, arguments.march, arguments.compilers, arguments.programs
    ):
        program = workloads.build(name, folder, workloads.Options(compiler, level, march))
        injected, wrong = check(program, arguments.campaigns, jobs)
        print_row([f"{name} {compiler} -O{level} {march}", f"{injected:,}", "; ".join(wrong) or "sound"])
        status |= bool(wrong)
    return status


if __name__ == "__main__":
    run_in_scratch_folder(main)
