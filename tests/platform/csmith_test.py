"""Random C programs print and end as under QEMU. BEC_PROGRAMS asks for more of them."""

import itertools
import os
import subprocess
import unittest

from csmith_check import CSMITH_FLAGS
from tools import ON_VIRT, ProgramTest, on_qemu_board, on_qemu_user, run

# The first is for glibc, and the others for picolibc. Five and six in turn give every pair.
ISAS = ("rv64gc_zba_zbb_zbs", "rv32imac", "rv32emac", "rv64imafdc", "rv32imafdc")
LEVELS = (["-O0"], ["-O1", "-mno-relax"], ["-O2"], ["-O3"], ["-Os", "-msave-restore"], ["-O2", "-flto"])


class CsmithTest(ProgramTest):
    def check(self, seed):
        """Returns whether the program ends; some never do."""
        source = self.path(".c")
        run("csmith", "--seed", seed, *CSMITH_FLAGS, "-o", source, cwd=self.folder, status=0)
        isa = ISAS[seed % len(ISAS)]
        flags = ["-w", "-I/usr/include/csmith", *LEVELS[seed % len(LEVELS)]]
        if isa == ISAS[0]:
            elf, qemu = self.on_glibc(source, f"-march={isa}", *flags), on_qemu_user
        else:
            flags += [*ON_VIRT, "-Wl,--defsym=__stack_size=64K"]
            elf, qemu = self.semihosted(source, isa, flags), on_qemu_board
        try:
            expected = qemu(elf, timeout=2)
        except subprocess.TimeoutExpired:
            return False
        with self.subTest(seed=seed, isa=isa, flags=flags):
            self.assertIn(b"checksum", expected.stdout)
            self.assert_runs_like(expected, elf)
        elf.unlink()
        return True

    def test_programs_agree_with_qemu(self):
        wanted = int(os.environ.get("BEC_PROGRAMS", len(ISAS)))
        ending = filter(self.check, range(10 * wanted))
        self.assertEqual(len(list(itertools.islice(ending, wanted))), wanted)


if __name__ == "__main__":
    unittest.main()
