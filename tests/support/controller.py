"""The controller example, built and injected for the tests of reports."""

import os
import shutil
import sqlite3
import tempfile
import unittest
from contextlib import closing
from pathlib import Path

from tool import BEC, run

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ROOT / "examples" / "controller"
CLANG = ("clang-22", "--target=riscv32", "-march=rv32im", "-fuse-ld=lld")
GCC = ("riscv64-unknown-elf-gcc", "-march=rv64imc", "-mabi=lp64", "-ffreestanding", "-mno-relax")
OUTCOMES = ("benign", "sdc", "trap", "hang", "detected")

MARKUP = "</script><img src=x onerror=alert(1)>"
HOSTILE_SYMBOL = b'=1+1,"a\'\xff' + MARKUP.encode()
HOSTILE_FOLDER = b'<b>,"q\'\xfe'
HOSTILE_FILE = "=cmd,<i>.c"
HOSTILE_PROGRAM = "=<u>'x\" $(true).elf"


def shown(raw):
    """How a report spells bytes that are not UTF-8."""
    return raw.decode(errors="backslashreplace")


class ControllerTest(unittest.TestCase):
    """Each class of tests has a folder, with weak.elf and its results weak.db."""

    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.campaign("weak")

    @classmethod
    def call(cls, *command, status=0):
        return run(*command, status=status, cwd=cls.folder)

    @classmethod
    def bec(cls, *arguments):
        """Its standard output, which must be UTF-8."""
        return cls.call(BEC, *arguments).stdout.decode()

    @classmethod
    def compile(cls, program, *flags, compiler=CLANG, main=SOURCES / "weak.c"):
        cls.call(*compiler, "-O2", "-nostdlib", *flags, main.with_name("board.c"), main, "-o", program)

    @classmethod
    def campaign(cls, name, *options, flags=("-g",), **how):
        cls.compile(f"{name}.elf", *flags, **how)
        cls.bec("campaign", f"{name}.elf", "-o", f"{name}.db", *options)
        return f"{name}.db"

    def copy_sources(self, name):
        return shutil.copytree(SOURCES, self.folder / name)

    def hostile_campaign(self):
        """Of a program whose path, symbol, source path and source line all try to be more than text."""
        sources = self.copy_sources(os.fsdecode(HOSTILE_FOLDER))
        comment = b" // \xff" + MARKUP.encode()
        main = sources / HOSTILE_FILE
        main.write_bytes((sources / "weak.c").read_bytes().replace(b"+= error;", b"+= error;" + comment))
        self.compile(HOSTILE_PROGRAM, "-g", main=main)
        self.call("llvm-objcopy-22", b"--redefine-sym=regulate=" + HOSTILE_SYMBOL, HOSTILE_PROGRAM)
        self.bec("campaign", HOSTILE_PROGRAM, "-o", "hostile.db")
        return "hostile.db"

    def altered(self, name, *statements):
        """A copy of weak.db after those statements."""
        with closing(sqlite3.connect(shutil.copy(self.folder / "weak.db", self.folder / name))) as database:
            database.executescript(";".join(statements))
        return name

    def unfinished(self, name):
        """As a campaign that was stopped before it stored anything."""
        return self.altered(name, "DELETE FROM segments", "DELETE FROM steps", "DELETE FROM intervals")
