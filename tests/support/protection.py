"""What the tests of each processor's memory protection share."""

import json
from pathlib import Path

from tool import BEC, run

TASKS = Path(__file__).resolve().parent.parent / "platform" / "programs" / "isolated_tasks.c"


def task_flags(system, protects, turns=4, passes=2):
    """For building TASKS with the header `system`."""
    return [f'-DSYSTEM="{system}"', f"-DPROTECTS={int(protects)}", f"-DTURNS={turns}", f"-DPASSES={passes}"]


def outcome_of_a_wild_pointer(elf, register):
    """`register` has the first task's memory as it begins, and the flip makes that the second's."""
    fault = ("--step", "work@1", "--register", register, "--bit", 8)
    return json.loads(run(BEC, "inject", elf, *fault, "--format", "json", status=0).stdout)["outcome"]
