"""A base for tests that run bec as users do."""

import json
import os
import sqlite3
import subprocess
import tempfile
import unittest
from contextlib import closing
from pathlib import Path

import workloads

BEC = os.environ["BEC"]

START = """
  .option norelax
  .data
  .globl result
numbers: .word 0x0ff0, 0x7531, 9, 0
result: .zero 8
  .size result, 8
  .text
  .globl _start
_start:
  la s1, numbers
"""


def run(*command, status=None, **options):
    """Runs any program and captures its output. Fails the test if it does not end with a given `status`."""
    words = [word if isinstance(word, bytes) else str(word) for word in command]
    options = {"stdin": subprocess.DEVNULL, "timeout": 600, **options}
    done = subprocess.run(words, capture_output=True, check=False, **options)
    if status is not None and done.returncode != status:
        raise AssertionError(f"{words} ended with {done.returncode}, not {status}: {done.stderr!r}")
    return done


class ToolTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def call(self, *arguments, status=0, **options):
        return run(BEC, *arguments, status=status, cwd=self.folder, **options)

    def json(self, *arguments, **options):
        return json.loads(self.call(*arguments, "--format", "json", **options).stdout)

    def refused(self, cause, *arguments, **options):
        self.assertIn(cause, self.call(*arguments, status=2, **options).stderr.decode())

    def benchmark(self, name, **options):
        return workloads.build(name, self.folder, workloads.Options(**options))

    def assemble(self, body, name="program.elf"):
        """`body` starts at step 2, with s1 pointing to `numbers`; `result` is 16 bytes on."""
        source = self.folder / "program.s"
        source.write_text(START + body.replace(";", "\n") + "\ndone: j done\n")
        workloads.run_tool(
            [
                "clang-22",
                "--target=riscv32",
                "-march=rv32im",
                "-nostdlib",
                "-fuse-ld=lld",
                source,
                "-o",
                self.folder / name,
            ]
        )
        return name

    def query(self, results, statement, *parameters):
        with closing(sqlite3.connect(self.folder / results)) as database:
            return database.execute(statement, parameters).fetchall()

    def assert_same_results(self, results, expected):
        for table in ("intervals", "steps", "segments"):
            statement = f"SELECT * FROM {table} ORDER BY 1, 2"
            self.assertTrue(
                self.query(results, statement) == self.query(expected, statement), f"the {table} differ"
            )
