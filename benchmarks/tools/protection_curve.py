#!/usr/bin/env python3
"""Prints what protection gains and costs at each budget, against stock clang, in the mean of the programs."""

import argparse
import statistics
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import workloads
from measuring import bec, campaign, print_heading, print_row, run_in_scratch_folder
from plugin_flags import add_plugin_option, with_plugin
from schedule_table import cycles, processor_models, write_trace
from workloads import BuildError, Options, run_tool

BUDGETS = ("0", "5", "10", "20", "40", "70", "100", "130", "all")
COLUMNS = ("sdc", "trap", "hang", "steps", "code size", "cycles", "memory sdc")
OTHER_INPUT = "-DNOISE_START=5000"
Figures = dict[str, int]


@dataclass(frozen=True)
class Settings:
    options: Options
    plugin: Path
    columns: tuple[str, ...]
    campaign_options: tuple[str, ...]
    sample: tuple[str, ...]


def behaviour(executable: Path) -> tuple[int, str]:
    result = bec("run", executable, statuses=range(256)).result
    return result["exit_status"], result["output"]


def measure(executable: Path, settings: Settings) -> Figures:
    options = (*settings.campaign_options, *settings.sample)
    result = campaign(executable, *options).result
    sections = run_tool(["llvm-size-22", "-A", executable])
    figures = {**result["outcomes"], "steps": result["steps"]}
    figures["code size"] = int(sections.partition("\n.text")[2].split()[0])
    if "cycles" in settings.columns:
        figures["cycles"] = cycles(write_trace(executable, settings.options)[0], processor_models(settings.options)[0])
    if "memory sdc" in settings.columns:
        figures["memory sdc"] = campaign(executable, "--model", "memory", *options).result["outcomes"]["sdc"]
    return figures


def curve_of(program: str, folder: Path, budgets: list[str], settings: Settings,
             input_flags: tuple[str, ...]) -> dict[str, Figures] | None:
    """The figures for "stock" and each budget. None if `input_flags` give the program no other valid input."""

    def build(name: str, *flags: str) -> Path:
        return workloads.build(program, folder / name, replace(settings.options, flags=flags))

    stock = build("stock", *input_flags)
    expected = behaviour(stock)
    if input_flags and (expected[0] != 0 or stock.read_bytes() == build("usual").read_bytes()):
        return None
    profiled = build("profiled", "-g", *with_plugin(settings.plugin))
    if budgets != ["all"]:
        campaign(profiled, *settings.campaign_options)
    curve = {"stock": measure(stock, settings)}
    for budget in budgets:
        request = budget
        if budget != "all":
            request = str(folder / "protection.plan")
            bec("harden", profiled.with_suffix(".db"), "--budget", f"{budget}%", "-o", request)
        protected = build(budget, "-g", *input_flags, *with_plugin(settings.plugin, f"-bec-protect={request}"))
        if behaviour(protected) != expected:
            raise BuildError(f"{program} behaves differently with the budget {budget}")
        curve[budget] = measure(protected, settings)
    return curve


def changes(curves: list[dict[str, Figures]], budget: str, column: str) -> list[float]:
    return [curve[budget][column] / curve["stock"][column] - 1 for curve in curves if curve["stock"][column]]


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
    # These three spend their time in libraries that come compiled, which the plugin cannot protect.
    usual = [program for program in workloads.PROGRAMS if program not in workloads.LIBRARY_PROGRAMS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", metavar="PROGRAM", default=usual,
                        help=f"default: all benchmarks but {', '.join(workloads.LIBRARY_PROGRAMS)}")
    parser.add_argument("--march", choices=workloads.ARCHITECTURES, default="rv32im")
    parser.add_argument("--budgets", nargs="+", type=budget_argument, default=list(BUDGETS), metavar="PERCENT|all")
    parser.add_argument("--columns", nargs="+", choices=COLUMNS, default=COLUMNS, metavar="COLUMN",
                        help=f"default: {', '.join(COLUMNS)}")
    parser.add_argument("--sample", type=int, help="estimate from so many faults; plans still rest on all")
    parser.add_argument("--other-input", action="store_true", help="measure on another input than the plans'")
    parser.add_argument("--jobs", type=int, default=1)
    add_plugin_option(parser)
    arguments = parser.parse_args()
    columns = tuple(arguments.columns)
    settings = Settings(Options(march=arguments.march), arguments.plugin, columns, ("--jobs", str(arguments.jobs)),
                        () if arguments.sample is None else ("--sample", str(arguments.sample)))

    curves = []
    print_heading("Program", "Budget", *columns)
    for program in arguments.programs:
        curve = curve_of(program, folder, arguments.budgets, settings, (OTHER_INPUT,) if arguments.other_input else ())
        if curve is None:
            print(f"{program} has no other input, and is left out", file=sys.stderr)
            continue
        curves.append(curve)
        for budget in arguments.budgets:
            print_row([program, label(budget), *cells([curve], budget, columns)])

    print_heading(f"Budget, mean of {len(curves)}", *columns, "worst sdc", "worst steps")
    for budget in arguments.budgets:
        worst = (changes(curves, budget, column) for column in ("sdc", "steps"))
        print_row([label(budget), *cells(curves, budget, columns), *(f"{max(each):+.1%}" if each else "-" for each in worst)])
    return 0


if __name__ == "__main__":
    run_in_scratch_folder(main)
