#!/usr/bin/env python3
"""Prints what protection gains and costs at each budget, against stock clang, in the mean of the programs."""

import argparse
import statistics
from dataclasses import dataclass, replace
from pathlib import Path

import workloads
from library_sources import calling_flags, compile_routines, routines_in
from measuring import bec, campaign, print_heading, print_row, run_in_scratch_folder
from plugin_flags import add_plugin_option, with_plugin
from schedule_table import cycles, processor_models, write_trace
from workloads import BuildError, Options, run_tool

BUDGETS = ("0", "5", "10", "20", "40", "70", "100", "130", "all")
COLUMNS = ("sdc", "other input", "trap", "hang", "steps", "code size", "cycles", "memory sdc")
SLOW_COLUMNS = ("other input", "cycles", "memory sdc")
INPUTS = ("", "-DNOISE_START=5000")
# A whole campaign's time grows with the square of the steps, so a longer run is profiled in even stretches.
LONGEST_WHOLE_RUN = 200_000
STRETCHES = 8
STEPS_OF_STRETCH = 2_500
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


def profile(executable: Path, settings: Settings) -> list[Path]:
    """Runs the campaigns on which the plans rest, and returns their results."""
    steps = bec("run", executable).result["steps"]
    stretches: list[tuple[str | int, ...]] = [()]
    if steps > LONGEST_WHOLE_RUN:
        starts = (steps * (2 * index + 1) // (2 * STRETCHES) for index in range(STRETCHES))
        stretches = [("--from", start, "--to", start + STEPS_OF_STRETCH) for start in starts]
    results = [executable.with_suffix(f".{index}.db") for index in range(len(stretches))]
    for result, stretch in zip(results, stretches):
        bec("campaign", executable, "-o", result, "--force", "--jobs", settings.jobs, *stretch)
    return results


def curve_of(program: str, folder: Path, budgets: list[str], settings: Settings) -> dict[str, Figures]:
    """The figures for "stock" and for each budget."""

    def options_with(*flags: str) -> Options:
        return replace(settings.options, flags=(*calling_flags(settings.options), *flags))

    routines = routines_in(workloads.build(program, folder / "installed", options_with()))

    def build(name: str, *flags: str, inputs: tuple[str, ...] = INPUTS) -> list[Path]:
        """For each input, with the library routines compiled as the program is."""
        place = folder / name
        objects = compile_routines(routines, place, workloads.options_for(program, options_with(*flags)))
        return [workloads.build(program, place / str(index), options_with(*flags, *macro.split()), objects)
                for index, macro in enumerate(inputs)]

    stock, other_stock = build("stock")
    # Some programs take no noise, and some check their result against that for the usual input.
    has_other_input = stock.read_bytes() != other_stock.read_bytes() and behaviour(other_stock)[0] == 0

    inputs = INPUTS if "other input" in settings.columns and has_other_input else INPUTS[:1]

    def figures_of(executables: list[Path]) -> Figures:
        figures = measure(executables[0], settings)
        if len(inputs) > 1:
            figures["other input"] = count(executables[1], settings)["sdc"]
        return figures

    results = []
    if budgets != ["all"]:
        [profiled] = build("profiled", "-g", *with_plugin(settings.plugin), inputs=INPUTS[:1])
        results = profile(profiled, settings)
    curve = {"stock": figures_of([stock, other_stock])}
    for budget in budgets:
        request = budget
        if budget != "all":
            request = str(folder / "protection.plan")
            bec("harden", *results, "--budget", f"{budget}%", "-o", request)
        flags = with_plugin(settings.plugin, f"-bec-protect={request}")
        protected = build("measured", "-g", *flags, inputs=inputs)
        if behaviour(protected[0]) != behaviour(stock):
            raise BuildError(f"{program} behaves differently with a budget of {label(budget)}")
        curve[budget] = figures_of(protected)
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", metavar="PROGRAM", default=workloads.PROGRAMS,
                        help="default: all benchmarks")
    parser.add_argument("--march", choices=workloads.ARCHITECTURES, default="rv32im")
    parser.add_argument("--budgets", nargs="+", type=budget_argument, default=list(BUDGETS),
                        metavar="PERCENT|all")
    parser.add_argument("--without", nargs="+", choices=SLOW_COLUMNS, default=[], metavar="COLUMN",
                        help=f"leave out some of: {', '.join(SLOW_COLUMNS)}")
    parser.add_argument("--sample", type=int, help="estimate from so many faults, except for plans")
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
