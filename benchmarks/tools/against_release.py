"""Holds bec against an earlier build of itself: whole-process CPU time on one core, the two taking turns."""

import functools
import re
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import workloads
from measuring import BEC, SIMD_NAMES, Measured, bec, campaign, measure, print_heading, print_row
from measuring import simd_targets
from workloads import BuildError

# Short commands are repeated, and the least time counts.
MOST_TURNS = 10
SECONDS_FOR_TURNS = 1.0
COMPARED_KEYS = ("steps", "faults", "outcomes", "exit_status", "output")
HORIZON = ("--horizon", "control_step@3", "--observe", "result")
SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "days": 86400}


@dataclass(frozen=True)
class Comparison:
    release: Path
    folder: Path
    programs: Sequence[str]

    def tables(self) -> dict[str, Callable[[], None]]:
        campaigns = {simd: functools.partial(self.campaigns, simd) for simd in simd_targets()}
        return {**campaigns, "cases": self.cases, "horizon": self.horizon, "estimate": self.estimate}

    def build(self, name: str) -> Path:
        return workloads.build(name, self.folder, workloads.Options(long=True))

    def campaign_on(self, name: str, simd: str) -> list[str | Path | int]:
        results = self.folder / "results.db"
        return ["campaign", self.build(name), "-o", results, "--jobs", 1, "--simd", simd]

    def compare(self, label: str, *arguments: str | Path | int) -> float:
        """Prints a row, and returns how many times faster this bec is. Their results must be equal."""

        def run(binary: Path) -> Measured:
            (self.folder / "results.db").unlink(missing_ok=True)
            return measure(binary, *arguments, "--format", "json")

        turns: list[tuple[Measured, Measured]] = []
        while len(turns) < MOST_TURNS and sum(old.cpu_seconds for old, _ in turns) < SECONDS_FOR_TURNS:
            old, new = run(self.release), run(BEC)
            for key in COMPARED_KEYS:
                if old.result.get(key) != new.result.get(key):
                    raise BuildError(f"{label} has {key} {new.result.get(key)}, not {old.result.get(key)}")
            turns.append((old, new))
        before = min(old.cpu_seconds for old, _ in turns)
        after = min(new.cpu_seconds for _, new in turns)
        times = f"{before:.3f} s", f"{after:.3f} s", f"{before / after:.1f}"
        print_row([label, f"{new.result['steps']:,}", *times, f"{new.megabytes:.0f} MB"])
        return before / after

    def campaigns(self, simd: str) -> None:
        print_heading(f"Campaign with {SIMD_NAMES[simd]}", "Steps", "Release", "Now", "Ratio", "Memory")
        ratios = {name: self.compare(name, *self.campaign_on(name, simd)) for name in self.programs}
        print_row(["**Geometric mean**", "", "", "", f"**{geometric_mean(ratios.values()):.1f}**", ""])
        worst = min(ratios, key=ratios.__getitem__)
        print_row([f"**Worst: {worst}**", "", "", "", f"**{ratios[worst]:.1f}**", ""])

    def cases(self) -> None:
        simd = simd_targets()[0]
        print_heading(f"Case with {SIMD_NAMES[simd]}", "Steps", "Release", "Now", "Ratio", "Memory")
        self.compare("Short campaign", *self.campaign_on("controller_2k", simd))
        self.compare("Campaign on hardware floats", *self.campaign_on("lu", simd))
        self.compare("`bec run`", "run", self.build("long_run_100m"))
        self.compare("Sample of a quicksort", *self.campaign_on("quicksort_3m", simd), "--sample", 10_000)

    def horizon(self) -> None:
        """The release has no horizon, so this holds a long program against a short one."""
        print_heading(f"`{' '.join(HORIZON)}`", "Steps", "CPU time", "Ratio", "Memory", "Results", "Report")
        first = None
        for name in ("controller_300k", "controller_3m"):
            program = self.build(name)
            done = campaign(program, *HORIZON, "--jobs", 1, "--simd", simd_targets()[0])
            first = first or done
            results, page = program.with_suffix(".db"), program.with_suffix(".html")
            bec("report", results, "-o", page)
            times = f"{done.cpu_seconds:.2f} s", f"{done.cpu_seconds / first.cpu_seconds:.1f}"
            sizes = done.megabytes, results.stat().st_size / 2**20, page.stat().st_size / 2**20
            print_row([name, f"{done.result['steps']:,}", *times, *(f"{size:.1f} MB" for size in sizes)])

    def estimate(self) -> None:
        """The first time that a campaign says is left, against what then was."""
        print_heading("First estimate", "Given after", "Said", "Took", "Ratio")
        for name, options in (("controller_300k", ()), ("controller_3m", HORIZON)):
            (self.folder / "results.db").unlink(missing_ok=True)
            command = [str(word) for word in (BEC, *self.campaign_on(name, simd_targets()[0]), *options)]
            started, estimates = time.monotonic(), []
            with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
                for line in process.stderr or []:
                    if found := re.search(r"about ([\d.]+) (\w+) left", line.decode()):
                        estimates.append((time.monotonic(), float(found[1]) * SECONDS_IN[found[2]]))
            if process.returncode != 0:
                raise BuildError(f"{' '.join(command)} failed")
            label = name + (" with a horizon" if options else "")
            if not estimates:
                print_row([label, "none", "", f"{time.monotonic() - started:.1f} s", ""])
                continue
            given_at, said = estimates[0]
            took = time.monotonic() - given_at
            times = (f"{seconds:.1f} s" for seconds in (given_at - started, said, took))
            print_row([label, *times, f"{said / took:.2f}"])
