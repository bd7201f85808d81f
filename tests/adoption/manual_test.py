"""The help, the man page and the completion agree with each other."""

import os
import re
import subprocess
import unittest

from workloads import run_tool

BEC = os.environ["BEC"]
HELP = run_tool([BEC, "--help"])
COMMANDS = re.findall(r"^  (\w+)  ", HELP.partition("Subcommands:")[2], re.MULTILINE)


def options_of(command):
    names = re.findall(r"^  (-[-,\w]+)", run_tool([BEC, command, "--help"]), re.MULTILINE)
    return ",".join(names).split(",")


def complete(*words):
    """What bash offers for the last word, and whether it may offer file names."""
    script = run_tool([BEC, "--generate", "completion"]) + """
        compopt() { echo "(no-files)"; }
        COMP_WORDS=(bec "$@") COMP_CWORD=$#
        _bec
        echo "${COMPREPLY[@]}"
    """
    offers = run_tool(["bash", "-c", script, "bash", *words]).split()
    return [word for word in offers if word != "(no-files)"], "(no-files)" not in offers


class ManualTest(unittest.TestCase):
    def test_every_help_has_an_example(self):
        self.assertLess({"analyze", "campaign", "report"}, set(COMMANDS))
        self.assertIn("Example:\n  bec campaign", HELP)
        for command in COMMANDS:
            self.assertIn(f"Example:\n  bec {command} ", run_tool([BEC, command, "--help"]))

    def test_the_version_names_llvm_simd_and_the_plugin(self):
        plugin = run_tool([BEC, "--plugin-path"]).strip()
        self.assertTrue(os.path.isfile(plugin))
        self.assertRegex(run_tool([BEC, "--version"]),
                         rf"^bec \d\S+\nLLVM: 22\.\S+\nSIMD: \w+\nplugin: {re.escape(plugin)}\n$")

    def test_the_man_page_has_every_option(self):
        page = subprocess.run(["man", "--warnings", "--local-file", "-"], capture_output=True, text=True,
                              input=run_tool([BEC, "--generate", "man"]), check=True,
                              env={**os.environ, "LC_ALL": "C.UTF-8"})
        self.assertEqual(page.stderr, "")
        sections = dict(re.findall(r"^   bec (\w+)\n(.*?)(?=^ {0,3}\S)", page.stdout, re.M | re.S))
        for command in COMMANDS:
            for option in options_of(command):
                self.assertRegex(sections[command], rf" {option}\b", command)

    def test_completion(self):
        self.assertEqual(complete(""), (COMMANDS, False))
        for command in COMMANDS:
            self.assertCountEqual(complete(command, "-")[0], options_of(command))
        self.assertEqual(complete("report", "--by", "l"), (["line"], False))
        self.assertEqual(complete("inject", "--step", ""), ([], False))
        self.assertEqual(complete("report", ""), ([], True))
        self.assertEqual(complete("campaign", "a.elf", "-o", ""), ([], True))


if __name__ == "__main__":
    unittest.main()
