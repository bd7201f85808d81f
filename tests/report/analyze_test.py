"""`bec analyze` as users see it."""

import csv
import io
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import workloads

YEARS = Path(__file__).resolve().parents[2] / "examples" / "years.bec"


def analyze(*arguments):
    return workloads.run_tool([os.environ["BEC"], "analyze", *arguments])


class AnalyzeTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, contents):
        path = self.folder / "input"
        path.write_bytes(contents)
        return path

    def test_the_example_gives_the_papers_figures(self):
        result = json.loads(analyze(YEARS, "--prune=paper", "--profile", "--format=json"))
        self.assertEqual([result[key] for key in ("steps", "live_in_values", "live_in_bits", "surface")],
                         [59, 288, 225, 681])
        self.assertRegex(analyze(YEARS, "--prune=paper", "--profile"), r"Runs pruned +21\.88%")

    def test_the_listing_shows_known_bits_and_classes(self):
        listing = analyze(self.write(b"width 32\nx = and x, 0xff\ny = shl x, 26\nexit y\n"))
        self.assertRegex(listing, r"x = and x, 0xff +in  x +31-6 masked; 5-0 -> x\[5-0\]\n")
        self.assertRegex(listing, r"out x +0\{24\} xxxxxxxx +31-6 masked\n")

    def test_a_branch_has_classes_for_each_edge(self):
        rows = list(csv.DictReader(io.StringIO(analyze(YEARS, "--format=csv"))))
        branch = {row["edge"]: row for row in rows if row["instruction"] == "if ne v1, 0 goto loop"}
        self.assertEqual(branch["taken"]["classes"], "3 stay; 2-0 own")
        self.assertEqual((branch["not taken"]["known"], branch["not taken"]["max"]), ("0b0xxx", "6"))

    def test_a_profile_counts_the_run_of_a_real_program(self):
        program = workloads.build("crc32", self.folder)
        summary = [program, "--summary", "--format=json"]
        plan = json.loads(workloads.run_tool([os.environ["BEC"], "plan", *summary]))
        paper, bit = (json.loads(analyze(*summary, "--profile", f"--prune={level}"))
                      for level in ("paper", "bit"))
        self.assertEqual((bit["steps"], bit["fault_space"]), (plan["steps"], plan["faults"]))
        self.assertEqual(bit["live_in_values"], paper["live_in_values"])
        self.assertLess(bit["live_in_bits"], paper["live_in_bits"])
        table = list(csv.DictReader(io.StringIO(analyze(program, "--profile", "--summary", "--format=csv"))))
        self.assertEqual(sum(int(row["surface"]) for row in table), bit["surface"])

    def test_bad_input_is_named(self):
        for contents, flags, message in [
            (b"width 4\nx = nand x, 1\nexit\n", [], "input:2: unknown operation 'nand'"),
            ("width 4\nexit\n".encode("utf-16"), [], "save it as UTF-8"),
            (b"", [], "is empty"),
            (b"\x7fELF\x01", [], "truncated"),
            (b"width 4\nexit\n", ["--function=absent"], "no such function"),
            (b"width 4\nexit\n", ["--until=main"], "no effect without --profile"),
            (b"width 4\nexit\n", ["--until=main", "--profile"], "is for ELF files"),
            (b"width 4\nl: goto l\n", ["--profile", "--max-steps=9"], "no exit after 9 steps"),
        ]:
            with self.subTest(message=message):
                done = subprocess.run([os.environ["BEC"], "analyze", self.write(contents), *flags],
                                      capture_output=True, text=True, check=False)
                self.assertEqual((done.returncode, done.stdout), (2, ""))
                self.assertIn(message, done.stderr)


if __name__ == "__main__":
    unittest.main()
