"""A seeded sample of faults on the benchmarks has the outcomes that Unicorn gives, but for stated reasons.

BEC_FAULTS asks for that many faults on every build of the paper's programs, and prints the counts.
"""

import itertools
import os
import random
import re
import sqlite3
import unittest
from collections import Counter
from contextlib import closing
from pathlib import Path

import workloads
from cortex_m import CORES, CortexMTest
from tool import BEC, run

INJECTOR = os.environ.get("UNICORN_INJECTOR", Path(BEC).with_name("unicorn_injector"))
FAULTS = int(os.environ.get("BEC_FAULTS", "1000"))
BUILDS = [
    ("rsa", "cortex-m4", "clang", "2"),
    ("adpcm_decode", "cortex-m4", "gcc", "2"),
    ("bitcount", "cortex-m3", "gcc", "0"),
    ("aes", "cortex-m0plus", "clang", "s"),
    ("softfloat", "cortex-m3", "gcc", "s"),
    ("fft", "cortex-m4f", "clang", "2"),
]
if "BEC_FAULTS" in os.environ:
    BUILDS += itertools.product(
        workloads.PAPER_PROGRAMS, ("cortex-m0plus", "cortex-m4"), workloads.COMPILERS, ("0", "2", "s")
    )


def fault_space(core):
    """The bits of each register, from the architecture and not from bec."""
    flags = {"v6-m": range(28, 32), "v7-m": range(27, 32), "v7e-m": [*range(16, 20), *range(27, 32)]}
    words = [*(f"r{n}" for n in range(13)), "lr", *(f"s{n}" for n in range(32 if core.fpu else 0))]
    return {**{name: range(32) for name in words}, "sp": range(2, 32), "apsr": flags[core.architecture]}


def draw_faults(space, steps, rng):
    """Each register is as likely as any other, but the float registers together get only a third."""
    weights = [0.25 if name[0] == "s" and name != "sp" else 1 for name in space]
    names = rng.choices(list(space), weights, k=FAULTS)
    return sorted((rng.randrange(steps), name, rng.choice(space[name])) for name in names)


def draw_other_faults(model, database, steps, rng):
    """Most bits of the pc lead nowhere and most memory is never read, so those come less often."""
    if model == "skip":
        return [(step, "skip", 0) for step in sorted(rng.sample(range(steps), min(steps, FAULTS)))]
    if model == "pc":
        return sorted(
            (rng.randrange(steps), "pc", rng.randrange(1, rng.choice((12, 12, 32)))) for _ in range(FAULTS)
        )
    read = database.execute("SELECT first, last, register FROM intervals").fetchall()
    intervals = rng.choices(read, k=FAULTS) + [
        (0, steps - 1, row[2] ^ 16) for row in rng.choices(read, k=FAULTS // 4)
    ]
    return sorted((rng.randint(first, last), address, rng.randrange(8)) for first, last, address in intervals)


def look_up(model, database, fault):
    view, column = ("memory_faults", "location") if model == "memory" else ("faults", "register")
    row = database.execute(
        f"SELECT outcome FROM {view} WHERE step = ? AND {column} = ? AND bit = ?", fault
    ).fetchone()
    return "benign" if row is None and model == "memory" else row[0]


class UnicornTest(CortexMTest):
    def ending_of(self, elf, model, fault):
        step, place, bit = fault
        name = {"memory": ("--location", place), "register": ("--register", place)}.get(model, ())
        return self.json(
            "inject",
            elf,
            "--model",
            model,
            "--step",
            step,
            *name,
            *(() if model == "skip" else ("--bit", bit)),
        )["ending"]

    def explain(self, ours, notes, ending):
        """Why Unicorn has another outcome, or None."""
        if "call" in notes:
            return "a semihosting call that the injector does not serve"
        if "system" in notes:
            return "an access to the core's own registers, which Unicorn lacks"
        if "misaligned" in notes and ours == "trap":
            return "a misaligned access that Unicorn lets pass"
        if "block" in notes or (ours == "trap" and re.search("illegal|undefined", ending)):
            return "an encoding that is UNPREDICTABLE or that the core lacks, which Unicorn executes"
        return None

    def compare(self, model, name, core, compiler, level):
        """Counts the faults by their common outcome, or by the reason for which they have none."""
        elf = self.benchmark(name, compiler=compiler, level=level, march=core)
        results = self.path(".db")
        campaign = self.json("campaign", elf, "-o", results, "--jobs", 1, "--model", model)
        steps, space = campaign["steps"], fault_space(CORES[core])
        rng = random.Random(f"{name} {core} {compiler} {level}")
        if model == "register":
            self.assertEqual(campaign["faults"], steps * sum(map(len, space.values())))
            faults = draw_faults(space, steps, rng)
        else:
            with closing(sqlite3.connect(results)) as database:
                faults = draw_other_faults(model, database, steps, rng)
        lines = "".join(
            f"{step} {hex(place) if model == 'memory' else place} {bit}\n" for step, place, bit in faults
        )
        command = INJECTOR, elf, CORES[core].architecture, 2 * steps
        printed = run(*command, stdin=None, input=lines, text=True, status=0).stdout
        their_steps, *answers = printed.splitlines()
        self.assertEqual(int(their_steps), steps)
        counts, unexplained = Counter(), []
        with closing(sqlite3.connect(results)) as database:
            for fault, answer in zip(faults, answers, strict=True):
                ours, (theirs, *notes) = look_up(model, database, fault), answer.split()
                ending = "" if ours == theirs else self.ending_of(elf, model, fault)
                if verdict := ours if ours == theirs else self.explain(ours, notes, ending):
                    counts[verdict] += 1
                else:
                    unexplained.append(f"{fault} is {ours} ({ending}), but on Unicorn {answer}")
        results.unlink()
        self.assertEqual(unexplained, [])
        return counts

    def compare_all(self, model, builds):
        self.maxDiff = None
        counts = Counter()
        for build in builds:
            with self.subTest(build):
                counts += self.compare(model, *build)
        if "BEC_FAULTS" in os.environ:
            print(model, *(f"{count:9,} {verdict}" for verdict, count in counts.most_common()), sep="\n")
        agreed = [counts[outcome] for outcome in ("benign", "sdc", "trap", "hang")]
        self.assertGreater(min(agreed), 0)
        self.assertGreater(sum(agreed), 0.98 * counts.total())

    def test_register_flips(self):
        self.compare_all("register", BUILDS)

    def test_other_models(self):
        for model in ("memory", "pc", "skip"):
            self.compare_all(model, [BUILDS[0], *BUILDS[2:5]])


if __name__ == "__main__":
    unittest.main()
