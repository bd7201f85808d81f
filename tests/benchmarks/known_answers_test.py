"""Runs each benchmark under QEMU and holds its output against an independent answer."""

import struct
import subprocess
import tempfile
import unittest
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import workloads
from answers import exact_answers, rounded_answers
from workloads import PAPER_PROGRAMS, PROGRAMS, Options


def output_of(program: str, options: Options) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        executable = workloads.build(program, Path(folder), options)
        command = options.qemu_command(executable)
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True).stdout


class KnownAnswers(unittest.TestCase):
    def check(self, programs: Sequence[str], options: Options) -> None:
        exact, rounded = exact_answers(options.long), rounded_answers()
        for program in programs:
            with self.subTest(program):
                output = output_of(program, replace(options, flags=(*options.flags, "-DPRINT_CHECKED")))
                if program in exact:
                    self.assertEqual(output.hex(), exact[program].hex())
                    continue
                code, values, tolerance = rounded[program]
                for (found,), value in zip(struct.iter_unpack("<" + code, output), values, strict=True):
                    self.assertAlmostEqual(found, value, delta=tolerance)

    def test_clang(self) -> None:
        self.check([*PROGRAMS, "controller_2k", "controller_300k", "quicksort_3m"], Options())

    def test_clang_long_on_rv64_with_lto(self) -> None:
        options = Options(level="s", march="rv64imc", flags=("-flto",), long=True)
        self.check(PAPER_PROGRAMS + workloads.LIBRARY_PROGRAMS, options)

    def test_gcc_long(self) -> None:
        self.check(PAPER_PROGRAMS + workloads.LIBRARY_PROGRAMS, Options("gcc", march="rv32imc", long=True))

    def test_gcc_unoptimised_on_rv64(self) -> None:
        self.check(PROGRAMS, Options(compiler="gcc", level="0", march="rv64im"))

    def test_clang_on_cortex_m4(self) -> None:
        self.check(PROGRAMS, Options(march="cortex-m4"))

    def test_gcc_on_cortex_m0plus(self) -> None:
        self.check(PAPER_PROGRAMS + workloads.LIBRARY_PROGRAMS, Options("gcc", "s", "cortex-m0plus"))

    def test_the_other_cortex_m_cores(self) -> None:
        for core in ("cortex-m3", "cortex-m7", "cortex-m23", "cortex-m33"):
            for compiler, program in (("clang", "lu"), ("gcc", "fft")):
                with self.subTest(core=core, compiler=compiler):
                    self.check([program], Options(compiler, march=core))

    def test_a_program_that_checks_itself_prints_nothing(self) -> None:
        self.assertEqual(output_of("bitonic", Options()), b"")


if __name__ == "__main__":
    unittest.main()
