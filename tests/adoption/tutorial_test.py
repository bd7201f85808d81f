"""Runs the tutorials' `sh` blocks. Each line of a `text` block after one must be among what it prints."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from controller import ROOT


def blocks_of(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)


def lines_of(text):
    return [line.split() for line in text.splitlines() if line.strip()]


class TutorialTest(unittest.TestCase):
    def run_commands(self, page):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        shutil.copytree(ROOT / "examples", folder / "examples")
        environment = {**os.environ, "PATH": f"{Path(os.environ['BEC']).parent}:{os.environ['PATH']}"}
        printed = ""
        for language, block in blocks_of(page):
            if language == "sh":
                done = subprocess.run(["bash", "-euo", "pipefail", "-c", block], cwd=folder, env=environment,
                                      stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
                printed = done.stdout
                self.assertEqual(done.returncode, 0, block + printed)
            elif language == "text":
                for line in lines_of(block):
                    self.assertTrue(line in lines_of(printed), f"{' '.join(line)}\nis not in\n{printed}")
        return folder

    def test_the_commands_print_what_it_shows(self):
        folder = self.run_commands("tutorial.md")
        self.assertEqual({page.name for page in folder.glob("*.html")}, {"comparison.html", "weak.html"})

    def test_the_skips_do_what_it_shows(self):
        self.assertTrue((self.run_commands("tutorial-skips.md") / "pairs.db").exists())

    def test_the_code_that_it_shows_is_the_examples(self):
        for page, example in (("tutorial.md", "controller"), ("tutorial-skips.md", "boot")):
            sources = "".join(file.read_text() for file in (ROOT / "examples" / example).glob("*.c"))
            excerpts = [block for language, block in blocks_of(page) if language == "c"]
            self.assertTrue(excerpts)
            for excerpt in excerpts:
                self.assertIn(excerpt, sources)


if __name__ == "__main__":
    unittest.main()
