"""Random C programs print and end on Cortex-M as under QEMU. BEC_PROGRAMS asks for more of them."""

import itertools
import os
import subprocess
import unittest

import workloads
from cortex_m import CORES, CortexMTest, clang, gcc, on_qemu_board
from csmith_check import CSMITH_FLAGS
from tool import run

# Seven cores and eight ways to compile, in turn, give every pair.
COMPILERS = [(gcc, level) for level in ("-O0", "-O2", "-Os", "-O3")]
COMPILERS += [(clang, level) for level in ("-O2", "-Oz", "-O0", "-O1")]


class CsmithTest(CortexMTest):
    def compile(self, source, core, compiler, level):
        headers = ["-isystem", workloads.ARM.picolibc / "include", "-I/usr/include/csmith"]
        # Some programs never end, which the compilers would otherwise take for undefined behaviour.
        compiled = self.build(*compiler(core), level, "-w", "-fno-finite-loops", *headers, "-c", source)
        layout = {
            "__flash": 0, "__flash_size": 0x40000, "__ram": CORES[core].large_ram, "__ram_size": 0x100000,
            "__stack_size": 0x10000,
        }
        flags = [f"-Wl,--defsym={name}={value:#x}" for name, value in layout.items()]
        return self.semihosted(core, compiled, flags=flags)

    def check(self, seed):
        """Returns whether the program ends."""
        source = self.path(".c")
        core, (compiler, level) = list(CORES)[seed % len(CORES)], COMPILERS[seed % len(COMPILERS)]
        # Csmith points into packed structures, which C forbids and these cores trap.
        packing = ["--no-packed-struct"] if core in ("cortex-m0plus", "cortex-m23") else []
        run("csmith", "--seed", seed, *CSMITH_FLAGS, *packing, "-o", source, cwd=self.folder, status=0)
        elf = self.compile(source, core, compiler, level)
        try:
            expected = on_qemu_board(core, elf, timeout=2)
        except subprocess.TimeoutExpired:
            return False
        with self.subTest(seed=seed, core=core, compiler=compiler.__name__, level=level):
            self.assertIn(b"checksum", expected.stdout)
            self.assert_runs_like(expected, elf)
        elf.unlink()
        return True

    def test_programs_agree_with_qemu(self):
        wanted = int(os.environ.get("BEC_PROGRAMS", len(COMPILERS)))
        ending = filter(self.check, range(10 * wanted))
        self.assertEqual(len(list(itertools.islice(ending, wanted))), wanted)


if __name__ == "__main__":
    unittest.main()
