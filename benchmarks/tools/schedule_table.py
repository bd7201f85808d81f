#!/usr/bin/env python3
"""Prints what each way of scheduling gains in failing faults, and what it costs in steps, size and cycles."""

import argparse
import json
import re
import statistics
import subprocess
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import workloads
from measuring import run_in_scratch_folder
from plugin_flags import BUILD, add_plugin_option, existing_file, llvm_options, with_plugin
from workloads import BuildError, Options, run_tool


@dataclass(frozen=True)
class Measurement:
    surface: int
    failing_faults: int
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
    return [(f"-mtriple=riscv{options.width}", f"-mcpu={core}", "-mattr=+m,+c") for core in cores]


def cycles(trace: Path, model: tuple[str, ...]) -> int:
    report = run_tool([
        "llvm-mca-22", *model, "-iterations=1", "-call-latency=1", "-all-views=false", "-summary-view", trace,
    ])
    return int(report.partition("Total Cycles:")[2].split()[0])


def ask(*command: str | Path) -> Any:
    return json.loads(run_tool([*command, "--format", "json"]))


def measure(folder: Path, source: Path, options: Options, bec: Path) -> tuple[Measurement, bytes]:
    """Also returns the program's output."""
    executable = workloads.link([source], folder / f"{source.stem}.elf", options)
    trace, output = write_trace(executable, options)
    analysis = ask(bec, "analyze", executable, "--profile", "--summary")
    campaign = ask(bec, "campaign", executable, "-o", f"{executable}.db", "--force")
    sections = run_tool(["llvm-size-22", "-A", executable])
    single_issue, dual_issue = processor_models(options)
    return Measurement(
        surface=analysis["surface"],
        failing_faults=sum(campaign["outcomes"][outcome] for outcome in ("sdc", "trap", "hang")),
        steps=campaign["steps"],
        code_bytes=int(sections.partition("\n.text")[2].split()[0]),
        single_issue_cycles=cycles(trace, single_issue),
        dual_issue_cycles=cycles(trace, dual_issue),
    ), output


def print_row(program: str, schedule: str, cells: Iterable[str]) -> None:
    print(f"| {program:13} | {schedule:11} |", *(f"{cell:>19} |" for cell in cells), flush=True)


def print_table(folder: Path, sources: list[Path], options: Options, bec: Path,
                rows: dict[str, tuple[str, ...]]) -> None:
    columns = list(Measurement.__annotations__)
    print_row("program", "schedule", (column.replace("_", " ") for column in columns))
    print_row("---", "---", ["---:"] * len(columns))
    changes: dict[str, list[dict[str, float]]] = {}
    for source in sources:
        stock = None
        for name, flags in rows.items():
            found, output = measure(folder, source, replace(options, flags=flags), bec)
            stock = stock or (asdict(found), output)
            if output != stock[1]:
                raise BuildError(f"{source.stem} prints something else when built as '{name}'")
            change = {column: value / stock[0][column] - 1 for column, value in asdict(found).items()}
            changes.setdefault(name, []).append(change)
            print_row(source.stem, name, (f"{getattr(found, key):,} {change[key]:+7.1%}" for key in columns))
    for name, each in changes.items():
        print_row("mean", name, (f"{statistics.mean(row[key] for row in each):+.1%}" for key in columns))


def source_file(text: str) -> Path:
    if text in workloads.PROGRAMS:
        return workloads.source_of(text)
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"'{text}' is no file, nor one of {' '.join(workloads.PROGRAMS)}")
    return Path(text)


def main(folder: Path) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", type=source_file, metavar="PROGRAM",
                        help="a benchmark, or a C file for the same runtime (default: the paper's eight)")
    parser.add_argument("-O", dest="level", choices=workloads.LEVELS[1:], default="2")
    parser.add_argument("--march", choices=workloads.ARCHITECTURES, default="rv32im")
    parser.add_argument("--bec", type=existing_file, default=str(BUILD / "bin" / "bec"))
    parser.add_argument("--only-ours", action="store_true", help="compare no other schedule with stock")
    add_plugin_option(parser)
    arguments = parser.parse_args()
    sources = arguments.sources or [workloads.source_of(program) for program in workloads.PAPER_PROGRAMS]
    options = Options(level=arguments.level, march=arguments.march)
    rows = variants(arguments.plugin)
    if arguments.only_ours:
        rows = {name: rows[name] for name in ("stock", "ours")}
    print_table(folder, sources, options, arguments.bec, rows)
    return 0


if __name__ == "__main__":
    run_in_scratch_folder(main)
