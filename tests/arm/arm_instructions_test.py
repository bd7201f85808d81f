"""Holds every Thumb instruction against QEMU, and the engines and planners against each other on them.
BEC_SEEDS asks for more programs."""

import os
import unittest

from cortex_m import CORES, on_qemu_board
from random_thumb import every_instruction, short_program
from thumb_comparison import ThumbTest

SEEDS = range(int(os.environ.get("BEC_SEEDS", "1")))
# The cores with few instructions get more rounds of them.
ROUNDS = {"cortex-m0plus": 16, "cortex-m23": 8}


class InstructionsTest(ThumbTest):
    def test_results_are_those_of_qemu(self):
        for core in CORES:
            for seed in SEEDS:
                with self.subTest(core=core, seed=seed):
                    self.assert_agrees_with_qemu(core, every_instruction(core, seed, ROUNDS.get(core, 4)))

    def test_campaigns_are_exact(self):
        for core in CORES:
            for seed in SEEDS:
                with self.subTest(core=core, seed=seed):
                    elf = self.assert_agrees_with_qemu(core, short_program(core, seed, length=30))
                    totals = self.campaign(elf)["outcomes"]
                    plain = self.campaign(elf, "--prune", "value", "--engine", "reference")["outcomes"]
                    self.assertEqual(totals, plain)
                    self.assertGreater(totals["sdc"], 0)
                    self.call("validate", elf, "--all-levels", "--jobs", "1")

    def test_a_difference_names_its_instruction(self):
        program = every_instruction("cortex-m0plus", 0, rounds=1)
        expected = on_qemu_board("cortex-m0plus", self.assemble("cortex-m0plus", program)).stdout
        wrong = bytearray(expected)
        wrong[4 * (40 * len(program.fields) + program.fields.index("r3"))] ^= 1
        difference = program.first_difference(expected, wrong)
        self.assertIn(program.cases[40].instructions, difference)
        self.assertIn("r3 is", difference)


if __name__ == "__main__":
    unittest.main()
