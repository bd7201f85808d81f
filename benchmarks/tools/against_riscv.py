"""Holds campaigns on other targets against those on the same sources for RV32IM: CPU time on one core."""

from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path
from statistics import geometric_mean

import workloads
from measuring import campaign, print_heading, print_row

REPEATS = 3  # The least time counts.
BASE = "rv32im"


def against_riscv(folder: Path, programs: Sequence[str], marches: Sequence[str]) -> None:
    columns = [f"{march}: {part}" for march in marches for part in ("steps", "time", "ratio")]
    print_heading("Program", f"{BASE}: steps", f"{BASE}: time", *columns)
    ratios = []
    for name in programs:
        builds = [
            workloads.build(name, folder / march, workloads.Options(march=march, long=True))
            for march in (BASE, *marches)
        ]
        turns = [[campaign(build, "--jobs", 1) for build in builds] for _ in range(REPEATS)]
        base, *others = (min(runs, key=attrgetter("cpu_seconds")) for runs in zip(*turns))
        ratios.append([other.cpu_seconds / base.cpu_seconds for other in others])
        cells = [name, f"{base.result['steps']:,}", f"{base.cpu_seconds:.3f} s"]
        for other, ratio in zip(others, ratios[-1]):
            cells += [f"{other.result['steps']:,}", f"{other.cpu_seconds:.3f} s", f"{ratio:.2f}"]
        print_row(cells)
    means = [cell for column in zip(*ratios) for cell in ("", "", f"**{geometric_mean(column):.2f}**")]
    print_row(["**Geometric mean**", "", "", *means])
