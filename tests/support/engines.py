"""Holds the engine's tiers against the reference, on a given program."""

import json
import tempfile
from pathlib import Path

from tool import BEC, run


def simd_targets():
    flags = Path("/proc/cpuinfo").read_text().split()
    needs = {"sse4": "sse4_2", "avx2": "avx2", "avx512": "avx512bw"}
    return ["portable", *(name for name, flag in needs.items() if flag in flags)]


def campaign(elf, *options):
    with tempfile.TemporaryDirectory() as folder:
        command = ("campaign", elf, "-o", Path(folder) / "results.db", "--jobs", 1, "--statistics")
        return json.loads(run(BEC, *command, *options, "--format", "json", status=0).stdout)


def assert_exact_on_every_tier(test, elf, *options):
    expected = campaign(elf, *options, "--prune", "value", "--engine", "reference")["outcomes"]
    for simd in simd_targets():
        test.assertEqual(campaign(elf, *options, "--simd", simd)["outcomes"], expected, simd)


def assert_shortcuts_are_exact(elf, faults):
    """Fault by fault, with each shortcut taken wherever it is right."""
    run(Path(BEC).with_name("compare_engines"), faults, elf, status=0)
