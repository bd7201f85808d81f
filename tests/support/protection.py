"""What the tests of each processor's memory protection share."""

import json
import tempfile
from pathlib import Path

from tool import BEC, run

TASKS = Path(__file__).resolve().parent.parent / "platform" / "programs" / "isolated_tasks.c"


def task_flags(system, protects, turns=4, passes=2):
    """For building TASKS with the header `system`."""
    return [f'-DSYSTEM="{system}"', f"-DPROTECTS={int(protects)}", f"-DTURNS={turns}", f"-DPASSES={passes}"]


def simd_targets():
    flags = Path("/proc/cpuinfo").read_text().split()
    needs = {"sse4": "sse4_2", "avx2": "avx2", "avx512": "avx512bw"}
    return ["portable", *(name for name, flag in needs.items() if flag in flags)]


def campaign(elf, *options):
    with tempfile.TemporaryDirectory() as folder:
        command = ("campaign", elf, "-o", Path(folder) / "results.db", "--jobs", 1, "--statistics")
        return json.loads(run(BEC, *command, *options, "--format", "json", status=0).stdout)


def assert_exact_on_every_tier(test, elf, *options):
    """Returns the campaign's statistics by tier."""
    expected = campaign(elf, *options, "--prune", "value", "--engine", "reference")["outcomes"]
    statistics = {}
    for simd in simd_targets():
        results = campaign(elf, *options, "--simd", simd)
        test.assertEqual(results["outcomes"], expected, simd)
        statistics[simd] = results["statistics"]
    return statistics


def assert_shortcuts_are_exact(elf, faults):
    """Fault by fault, with each shortcut taken wherever it is right."""
    run(Path(BEC).with_name("compare_engines"), faults, elf, status=0)


def outcome_of_a_wild_pointer(elf, register):
    """`register` has the first task's memory as it begins, and the flip makes that the second's."""
    fault = ("--step", "work@1", "--register", register, "--bit", 8)
    return json.loads(run(BEC, "inject", elf, *fault, "--format", "json", status=0).stdout)["outcome"]
