#!/usr/bin/env python3
"""Prints what protection gains and costs at each budget, against stock clang, in the mean of the programs."""

import argparse
import statistics
from dataclasses import dataclass, replace
from pathlib import Path

import workloads
from measuring import bec, campaign, print_heading, print_row, run_in_scratch_folder
from plugin_flags import add_plugin_option, with_plugin
from schedule_table import cycles, processor_models, write_trace
from workloads import BuildError, Options, run_tool

BUDGETS = ("0", "5", "10", "20", "40", "70", "100", "130", "all")
COLUMNS = ("sdc", "other input", "trap", "hang", "steps", "code size", "cycles", "memory sdc")
SLOW_COLUMNS = ("other input", "cycles", "memory sdc")
OTHER_INPUT = "-DNOISE_START=5000"
Figures = dict[str, int]


@dataclass(frozen=True)
class Settings:
    options: Options
    plugin: Path
    columns: tuple[str, ...]
    jobs: int
    sample: int | None


def behaviour(executable: Path) -> tuple[int, str]:
    result = bec("run", executable, statuses=range(256)).result
    return result["exit_status"], result["output"]


def count(executable: Path, settings: Settings, *options: str) -> Figures:
    sample = () if settings.sample is None else ("--sample", str(settings.sample))
    result = campaign(executable, "--jobs", settings.jobs, *sample, *options).result
    return {**result["outcomes"], "steps": result["steps"]}


def measure(executable: Path, settings: Settings) -> Figures:
    figures = count(executable, settings)
    sections = run_tool(["llvm-size-22", "-A", executable])
    figures["code size"] = int(sections.partition("\n.text")[2].split()[0])
    if "cycles" in settings.columns:
        trace, _ = write_trace(executable, settings.options)
        figures["cycles"] = cycles(trace, processor_models(settings.options)[0])
    if "memory sdc" in settings.columns:
        figures["memory sdc"] = count(executable, settings, "--model", "memory")["sdc"]
    return figures


def curve_of(program: str, folder: Path, budgets: list[str], settings: Settings) -> dict[str, Figures]:
    """The figures for "stock" and for each budget."""

    def build(name: str, *flags: str) -> Path:
        return workloads.build(program, folder / name, replace(settings.options, flags=flags))

    stock, other_stock = build("stock"), build("other", OTHER_INPUT)
    # Some programs take no noise, and some check their result against that for the usual input.
    has_other_input = stock.read_bytes() != other_stock.read_bytes() and behaviour(other_stock)[0] == 0

    def figures_of(*flags: str) -> Figures:
        executable = build("measured", *flags)
        if behaviour(executable) != behaviour(stock):
            raise BuildError(f"{program} behaves differently with {' '.join(flags)}")
        figures = measure(executable, settings)
        if "other input" in settings.columns and has_other_input:
            figures["other input"] = count(build("measured", *flags, OTHER_INPUT), settings)["sdc"]
        return figures

    profiled = build("profiled", "-g", *with_plugin(settings.plugin))
    if budgets != ["all"]:
        campaign(profiled, "--jobs", settings.jobs)
    curve = {"stock": figures_of()}
    for budget in budgets:
        request = budget
        if budget != "all":
            request = str(folder / "protection.plan")
            bec("harden", profiled.with_suffix(".db"), "--budget", f"{budget}%", "-o", request)
        curve[budget] = figures_of("-g", *with_plugin(settings.plugin, f"-bec-protect={request}"))
    return curve


def changes(curves: list[dict[str, Figures]], budget: str, column: str) -> list[float]:
    measured = (curve for curve in curves if curve["stock"].get(column))
    return [curve[budget][column] / curve["stock"][column] - 1 for curve in measured]


def cells(curves: list[dict[str, Figures]], budget: str, columns: tuple[str, ...]) -> list[str]:
    found = (changes(curves, budget, column) for column in columns)
    return [f"{statistics.mean(each):+.1%}" if each else "-" for each in found]


def label(budget: str) -> str:
    return budget if budget == "all" else f"{budget}%"


def budget_argument(text: str) -> str:
    if text != "all" and not text.removesuffix("%").replace(".", "", 1).isdigit():
        raise argparse.ArgumentTypeError(f"'{text}' is neither a percentage nor 'all'")
    return text.removesuffix("%")


def main(folder: Path) -> int:
    # These spend their time in libraries that come compiled, which the plugin cannot protect.
    left_out = workloads.LIBRARY_PROGRAMS
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", metavar="PROGRAM",
                        default=[program for program in workloads.PROGRAMS if program not in left_out],
                        help=f"default: all benchmarks but {', '.join(left_out)}")
    parser.add_argument("--march", choices=workloads.ARCHITECTURES, default="rv32im")
    parser.add_argument("--budgets", nargs="+", type=budget_argument, default=list(BUDGETS),
                        metavar="PERCENT|all")
    parser.add_argument("--without", nargs="+", choices=SLOW_COLUMNS, default=[], metavar="COLUMN",
                        help=f"leave out some of: {', '.join(SLOW_COLUMNS)}")
    parser.add_argument("--sample", type=int, help="estimate from so many faults; plans still rest on all")
    parser.add_argument("--jobs", type=int, default=1)
    add_plugin_option(parser)
    arguments = parser.parse_args()
    columns = tuple(column for column in COLUMNS if column not in arguments.without)
    settings = Settings(
        Options(march=arguments.march), arguments.plugin, columns, arguments.jobs, arguments.sample
    )

    curves = []
    print_heading("Program", "Budget", *columns)
    for program in arguments.programs:
        curves.append(curve_of(program, folder, arguments.budgets, settings))
        for budget in arguments.budgets:
            print_row([program, label(budget), *cells(curves[-1:], budget, columns)])

    print_heading(f"Budget, mean of {len(curves)}", *columns, "worst sdc", "worst steps")
    for budget in arguments.budgets:
        worst = (changes(curves, budget, column) for column in ("sdc", "steps"))
        print_row([label(budget), *cells(curves, budget, columns),
                   *(f"{max(each):+.1%}" if each else "-" for each in worst)])
    return 0


if __name__ == "__main__":
    run_in_scratch_folder(main)
