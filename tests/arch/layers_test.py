"""The source tree keeps to its layers, and the check notices each way in which it might not."""

import shutil
import unittest
from pathlib import Path

from tool import ToolTest, run

ROOT = Path(__file__).resolve().parents[2]
CHECK = ROOT / "scripts" / "check-layers"


class LayersTest(ToolTest):
    def test_the_tree_keeps_to_them(self):
        run(CHECK, status=0)

    def test_each_breach_is_named_with_its_place(self):
        breaches = {
            "machine/upward.h": (
                '#include "platform/guest.h"', ":1: includes from platform/, which is above"
            ),
            "ir/angled.h": ("#include <machine/hart.h>", ":1: includes from machine/"),
            "bits/sideways.h": ('#include "../ir/program.h"', ":1: includes by a path"),
            "binary/direct.h": ('#include "riscv/isa.h"', ":1: names an ISA (riscv)"),
            "report/page/worded.js": ("\nconst name = 'RISC-V';", ":2: names an ISA (RISC-V)"),
            "platform/short.h": ("bool is_rv32();", ":1: names an ISA (rv32)"),
        }
        tree = shutil.copytree(ROOT / "src", self.folder / "src")
        for file, (text, _) in breaches.items():
            (tree / file).write_text(text)
        (tree / "stray").mkdir()
        found = run(CHECK, tree, status=1).stderr.decode()
        for file, (_, objection) in breaches.items():
            self.assertIn(file + objection, found)
        self.assertIn("stray: is not among the layers", found)
        self.assertEqual(len(found.splitlines()), len(breaches) + 1)


if __name__ == "__main__":
    unittest.main()
