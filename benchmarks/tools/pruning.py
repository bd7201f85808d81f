#!/usr/bin/env python3
"""Prints the paper's Table III for our benchmarks at each level, beside its figures and the ceiling."""

import argparse
from pathlib import Path
from statistics import mean
from typing import Any

import workloads
from measuring import bec, print_heading, print_row, run_in_scratch_folder

# Ko and Burgstaller, CGO 2024, Table III: the percentage of runs pruned, on their own builds.
IN_THE_PAPER = {
    "bitcount": 21.70,
    "dijkstra": 0.40,
    "crc32": 14.07,
    "adpcm_encode": 14.01,
    "adpcm_decode": 17.47,
    "aes": 30.04,
    "rsa": 0.08,
    "sha1": 11.94,
}


def validate(name: str, folder: Path, options: workloads.Options) -> Any:
    return bec("validate", workloads.build(name, folder, options), "--all-levels").result


def print_percentages(heading: str, shares: list[float]) -> None:
    print_row([heading, *(f"{share:.2f}%" for share in [*shares, mean(shares)])])


def print_counts(heading: str, counts: list[int]) -> None:
    print_row([heading, *(f"{count:,}" for count in counts), ""])


def shares_pruned(verdicts: list[Any]) -> list[float]:
    """At each level, and then at the ceiling."""
    runs = [*(verdict["classes"] for verdict in verdicts), verdicts[0]["distinct_traces"]]
    return [100 - 100 * count / verdicts[0]["injected"] for count in runs]


def print_by_program(folder: Path, options: workloads.Options) -> None:
    print_heading("Program", "`paper`", "`bit`", "`trace`", "Ceiling")
    rows = []
    for name in workloads.PROGRAMS:
        rows.append(shares_pruned(validate(name, folder, options)))
        print_row([name, *(f"{share:.2f}%" for share in rows[-1])])
    print_row(["**Mean**", *(f"**{mean(column):.2f}%**" for column in zip(*rows))])
    print_row(["**Worst**", *(f"**{min(column):.2f}%**" for column in zip(*rows))])


def main(folder: Path) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compiler", choices=workloads.COMPILERS, default="clang")
    parser.add_argument("-O", dest="level", choices=workloads.LEVELS, default="2")
    parser.add_argument("--march", choices=workloads.ARCHITECTURES, default="rv32im")
    parser.add_argument("--widened", action="store_true", help="a row for each of all the benchmarks")
    arguments = parser.parse_args()
    options = workloads.Options(arguments.compiler, arguments.level, arguments.march)
    if arguments.widened:
        print_by_program(folder, options)
        return 0
    by_program = [validate(name, folder, options) for name in IN_THE_PAPER]

    print_heading("", *IN_THE_PAPER, "Mean")
    print_counts("Live in values", [verdicts[0]["injected"] for verdicts in by_program])
    print_percentages("**Pruned in the paper**", list(IN_THE_PAPER.values()))
    for verdicts in zip(*by_program):
        level = verdicts[0]["prune"]
        print_counts(f"`{level}`: live in bits", [v["classes"] for v in verdicts])
        print_counts("masked", [v["masked"] for v in verdicts])
        print_counts("inferrable", [v["injected"] - v["masked"] - v["classes"] for v in verdicts])
        print_percentages(
            f"**Pruned at `{level}`**", [100 - 100 * v["classes"] / v["injected"] for v in verdicts]
        )
    print_percentages(
        "**Ceiling**", [100 - 100 * v[0]["distinct_traces"] / v[0]["injected"] for v in by_program]
    )
    return 0


if __name__ == "__main__":
    run_in_scratch_folder(main)
