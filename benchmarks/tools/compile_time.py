#!/usr/bin/env python3
"""Prints how much processor time the plugin adds to compiling the benchmarks and some very long blocks."""

import argparse
import os
import random
import resource
from collections.abc import Sequence
from pathlib import Path

import workloads
from measuring import run_in_scratch_folder
from plugin_flags import add_plugin_option, with_plugin
from workloads import Options, run_tool

COMPILE = [*workloads.compile_command(Options()), "-c", "-Qunused-arguments"]


def long_blocks() -> dict[str, str]:
    """Functions of one block, each of at least 10,000 instructions, that stress the scheduler differently."""
    rng = random.Random(0)
    names = [f"v{index}" for index in range(12)]
    loads = "".join(f"unsigned {name} = *q++;" for name in names)
    mixing = "".join("{1}+=({2}>>{0})^{3};".format(i % 9 + 1, *rng.sample(names, 3)) for i in range(3600))
    bodies = {
        "arithmetic": loads + mixing + f"*p = {'^'.join(names)};",
        "one chain": "unsigned a = *p, b = *q;" + "a *= b; b ^= a; a += b >> 3;" * 2500 + "*p = a;",
        "accesses": "".join(f"p[{i}] = q[{i}] * q[{i + 1}] + {i % 1000 + 1};" for i in range(2500)),
        "constants": "".join(f"*(volatile unsigned*)p = {rng.getrandbits(32)}u;" for _ in range(3400)),
    }
    head = "void f(unsigned* restrict p, unsigned* restrict q)"
    return {name: f"{head} {{{body}}}" for name, body in bodies.items()}


def seconds(command: Sequence[str | Path]) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    run_tool(command)
    return spent() - before


def compare(arguments: Sequence[str | Path], plugin: Path, repeats: int) -> tuple[float, float]:
    """The least time without and with the plugin, from runs that take turns."""
    command = [*COMPILE, *arguments, "-o", os.devnull]
    runs = [(seconds(command), seconds([*command, *with_plugin(plugin)])) for _ in range(repeats)]
    return min(stock for stock, _ in runs), min(ours for _, ours in runs)


def cell(stock: float, ours: float) -> str:
    return f"{stock * 1000:6.0f} ms {ours / stock - 1:+6.1%}"


def print_times(folder: Path, plugin: Path, repeats: int) -> None:
    # The benchmarks' tables are macros, which are slow to parse. Bitcode shows the cost without them.
    print(f"{'':14}{'from C':>16}{'from bitcode':>20}")
    totals = [0.0] * 4
    for program in workloads.PAPER_PROGRAMS:
        source, bitcode = workloads.source_of(program), folder / f"{program}.bc"
        run_tool([*COMPILE, "-emit-llvm", "-Xclang", "-disable-llvm-passes", source, "-o", bitcode])
        times = [*compare([source], plugin, repeats), *compare([bitcode], plugin, repeats)]
        totals = [total + time for total, time in zip(totals, times)]
        print(f"{program:14}{cell(*times[:2])}    {cell(*times[2:])}", flush=True)
    print(f"{'all':14}{cell(*totals[:2])}    {cell(*totals[2:])}")
    print("\nOne block of at least 10,000 instructions")
    for name, text in long_blocks().items():
        source = folder / "block.c"
        source.write_text(text)
        print(f"{name:14}{cell(*compare([source], plugin, (repeats + 3) // 4))}", flush=True)


def main(folder: Path) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plugin_option(parser)
    parser.add_argument("--repeats", type=int, default=20)
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    print_times(folder, arguments.plugin, arguments.repeats)
    return 0


if __name__ == "__main__":
    run_in_scratch_folder(main)
