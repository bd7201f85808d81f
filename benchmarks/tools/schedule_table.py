#!/usr/bin/env python3
"""Prints what each way of scheduling gains in failing faults, and what it costs in steps, size and cycles."""

import argparse
import json
import math
import re
import statistics
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import workloads
from measuring import run_in_scratch_folder
from plugin_flags import BUILD, add_plugin_option, existing_file, llvm_options, with_plugin
from workloads import BuildError, Options, run_tool

GROUPS = {
    "paper": workloads.PAPER_PROGRAMS,
    "tuned": workloads.TUNED_PROGRAMS,
    "untuned": workloads.UNTUNED_PROGRAMS,
    "libraries": workloads.LIBRARY_PROGRAMS,
}
# A benchmark's name, or a C file.
Program = str | Path


@dataclass(frozen=True)
class Measurement:
    surface: int
    failing_faults: int
    failing_in_memory: int
    steps: int
    code_bytes: int
    single_issue_cycles: int
    dual_issue_cycles: int


def variants(plugin: Path) -> dict[str, tuple[str, ...]]:
    """The compiler flags of each row, starting with the one that the others are compared with."""
    return {
        "stock": (),
        "stock flags": llvm_options("-enable-misched=false", "-pre-RA-sched=list-burr"),
        "paper worst": with_plugin(plugin, "-bec-policy=worst"),
        "paper best": with_plugin(plugin, "-bec-policy=best"),
        "ours": with_plugin(plugin),
    }


def write_trace(executable: Path, options: Options) -> tuple[Path, bytes]:
    """Returns a file with the assembly of every step of the run, and the run's output."""
    listing = run_tool(["llvm-objdump-22", "-d", "--no-show-raw-insn", executable])
    # llvm-mca follows no branch, so any target will do.
    target = "." if options.is_arm else "0"
    assembly = {
        int(address, 16): re.sub(r"0x\w+ <.*", target, text.partition("@ ")[0]).partition("<")[0]
        for address, text in re.findall(r"^ *([0-9a-f]+):\s+(.*)", listing, re.MULTILINE)
    }
    command = options.qemu_command(executable, "-singlestep", "-d", "exec,nochain")
    run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if run.returncode != 0:
        raise BuildError(f"{executable.name} ends with status {run.returncode} under QEMU")
    trace = executable.with_suffix(".s")
    trace.write_text("".join(assembly[int(pc, 16)] + "\n" for pc in re.findall(rb"\[\w+/(\w+)/", run.stderr)))
    return trace, run.stdout


def processor_models(options: Options) -> list[tuple[str, ...]]:
    """llvm-mca's options for a core of single issue, and for one of dual issue."""
    if options.is_arm:
        # The model of the Cortex-M7 has no cost for `it`.
        common = "-mtriple=thumbv7em", "-mattr=+fp-armv8d16", "-skip-unsupported-instructions=lack-sched"
        return [(*common, f"-mcpu={core}") for core in ("cortex-m4", "cortex-m7")]
    cores = f"rocket-rv{options.width}", "sifive-e76" if options.width == 32 else "sifive-s76"
    return [(f"-mtriple=riscv{options.width}", f"-mcpu={core}", "-mattr=+m,+f,+d,+c") for core in cores]


def cycles(trace: Path, model: tuple[str, ...]) -> int:
    report = run_tool([
        "llvm-mca-22", *model, "-iterations=1", "-call-latency=1", "-all-views=false", "-summary-view", trace,
    ])
    return int(report.partition("Total Cycles:")[2].split()[0])


def ask(*command: str | Path) -> Any:
    return json.loads(run_tool([*command, "--format", "json"]))


def name_of(program: Program) -> str:
    return program.stem if isinstance(program, Path) else program


def build(folder: Path, program: Program, options: Options) -> Path:
    if isinstance(program, Path):
        return workloads.link([program], folder / f"{program.stem}.elf", options)
    return workloads.build(program, folder, options)


def failing_faults(executable: Path, model: str, bec: Path) -> tuple[int, int]:
    """Also returns the steps of the run."""
    campaign = ask(bec, "campaign", executable, "--model", model, "-o", f"{executable}.db", "--force")
    return sum(campaign["outcomes"][outcome] for outcome in ("sdc", "trap", "hang")), campaign["steps"]


def measure(executable: Path, options: Options, bec: Path) -> tuple[Measurement, bytes]:
    """Also returns the program's output."""
    trace, output = write_trace(executable, options)
    analysis = ask(bec, "analyze", executable, "--profile", "--summary")
    in_registers, steps = failing_faults(executable, "register", bec)
    sections = run_tool(["llvm-size-22", "-A", executable])
    single_issue, dual_issue = processor_models(options)
    return Measurement(
        surface=analysis["surface"],
        failing_faults=in_registers,
        failing_in_memory=failing_faults(executable, "memory", bec)[0],
        steps=steps,
        code_bytes=int(sections.partition("\n.text")[2].split()[0]),
        single_issue_cycles=cycles(trace, single_issue),
        dual_issue_cycles=cycles(trace, dual_issue),
    ), output


def change(value: int, stock: int) -> float:
    """A program may have no failing faults in memory at all."""
    if stock == 0:
        return 0 if value == 0 else math.inf
    return value / stock - 1


def print_row(program: str, schedule: str, cells: Iterable[str]) -> None:
    print(f"| {program:13} | {schedule:11} |", *(f"{cell:>19} |" for cell in cells), flush=True)


def print_table(folder: Path, programs: Sequence[Program], options: Options, bec: Path,
                rows: dict[str, tuple[str, ...]]) -> None:
    columns = list(Measurement.__annotations__)
    print_row("program", "schedule", (column.replace("_", " ") for column in columns))
    print_row("---", "---", ["---:"] * len(columns))
    changes: dict[str, list[dict[str, float]]] = {}
    for program in programs:
        stock = None
        for name, flags in rows.items():
            found, output = measure(build(folder, program, replace(options, flags=flags)), options, bec)
            stock = stock or (asdict(found), output)
            if output != stock[1]:
                raise BuildError(f"{name_of(program)} prints something else when built as '{name}'")
            row = {column: change(value, stock[0][column]) for column, value in asdict(found).items()}
            changes.setdefault(name, []).append(row)
            cells = (f"{getattr(found, key):,} {row[key]:+7.1%}" for key in columns)
            print_row(name_of(program), name, cells)
    for name, each in changes.items():
        print_row("mean", name, (f"{statistics.mean(row[key] for row in each):+.1%}" for key in columns))
    for name, each in changes.items():
        print_row("worst", name, (f"{max(row[key] for row in each):+.1%}" for key in columns))


def program_or_group(text: str) -> Program:
    if text in GROUPS or text in workloads.PROGRAMS:
        return text
    if not Path(text).is_file():
        names = " ".join([*GROUPS, *workloads.PROGRAMS])
        raise argparse.ArgumentTypeError(f"'{text}' is no file, nor one of {names}")
    return Path(text)


def tables(asked: list[Program]) -> list[Sequence[Program]]:
    """Each group gets a table, and so a mean, of its own. The other programs share one."""
    groups: list[Sequence[Program]] = [GROUPS[str(name)] for name in asked if name in GROUPS]
    others = [program for program in asked if program not in GROUPS]
    return [*groups, others] if others else groups


def main(folder: Path) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", type=program_or_group, metavar="PROGRAM",
                        help="a benchmark, a C file for the same runtime, or one of the groups "
                        f"{', '.join(GROUPS)} (default: paper)")
    parser.add_argument("-O", dest="level", choices=workloads.LEVELS[1:], default="2")
    parser.add_argument("--march", choices=workloads.ARCHITECTURES, default="rv32im")
    parser.add_argument("--bec", type=existing_file, default=str(BUILD / "bin" / "bec"))
    parser.add_argument("--only-ours", action="store_true", help="compare no other schedule with stock")
    add_plugin_option(parser)
    arguments = parser.parse_args()
    options = Options(level=arguments.level, march=arguments.march)
    rows = variants(arguments.plugin)
    if arguments.only_ours:
        rows = {name: rows[name] for name in ("stock", "ours")}
    for programs in tables(arguments.programs or ["paper"]):
        print_table(folder, programs, options, arguments.bec, rows)
        print()
    return 0


if __name__ == "__main__":
    run_in_scratch_folder(main)
