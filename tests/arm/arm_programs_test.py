"""An ordinary C program runs as on QEMU and completes a campaign, with no options, however it is built.

Each way to build gets a whole campaign on one core, and a sample on the others. BEC_WHOLE=1 makes all whole.
"""

import os
import struct
import unittest
from pathlib import Path

import workloads
from cortex_m import CORES, ON_BOARD, CortexMTest, clang, gcc, on_qemu_board

HERE = Path(__file__).resolve().parent
ORDINARY = HERE.parent / "platform" / "programs" / "ordinary.c"
RESET = HERE / "programs" / "reset.S"
VECTORS_AT_0 = "-Wl,--section-start=.vectors=0"


class ProgramsTest(CortexMTest):
    def check(self, expected, elf, is_whole):
        self.assertIn(b"3 roots: 5.146264", expected.stdout)
        self.assert_runs_like(expected, elf)
        campaign = self.campaign(elf, *([] if is_whole or "BEC_WHOLE" in os.environ else ["--sample", 500]))
        self.assertEqual(sum(campaign["outcomes"].values()), campaign["faults"])
        for outcome in ("benign", "sdc", "trap"):
            self.assertGreater(campaign["outcomes"][outcome], 0)

    def test_picolibc_from_gcc(self):
        for core in CORES:
            with self.subTest(core):
                elf = self.semihosted(core, ORDINARY)
                self.check(on_qemu_board(core, elf), elf, core == "cortex-m0plus")

    def test_picolibc_at_its_default_addresses(self):
        for core in CORES:
            with self.subTest(core):
                # Only mps2-an505 has memory there, so QEMU gets a build for the board.
                expected = on_qemu_board(core, self.semihosted(core, ORDINARY))
                self.check(expected, self.semihosted(core, ORDINARY, flags=["-O2"]), core == "cortex-m33")

    def test_picolibc_from_clang(self):
        picolibc = workloads.ARM.picolibc
        # lld cannot follow picolibc's script.
        linker = ["--ld-path=/usr/bin/arm-none-eabi-ld", "-T", picolibc / "lib" / "picolibc.ld"]
        for core in CORES:
            with self.subTest(core):
                libc, libgcc = workloads.libraries(CORES[core].flags, workloads.ARM)
                elf = self.build(
                    *clang(core), "-O2", "-isystem", picolibc / "include", "-nostdlib", *ON_BOARD, *linker,
                    libc.with_name("crt0-semihost.o"), ORDINARY, "-Wl,--gc-sections,--start-group",
                    libc, libc.with_name("libsemihost.a"), libgcc, "-Wl,--end-group",
                )
                self.check(on_qemu_board(core, elf), elf, core == "cortex-m7")

    def on_newlib(self, core, *more):
        return self.build(*gcc(core), "-O2", "--specs=rdimon.specs", ORDINARY, *more, "-lm")

    def test_newlib_as_it_comes(self):
        """It has no vector table, so QEMU gets one in a file of its own."""
        for core in CORES:
            with self.subTest(core):
                elf = self.on_newlib(core)
                (entry,) = struct.unpack_from("<I", elf.read_bytes(), 24)
                boot = self.build(
                    *gcc(core), "-nostdlib", RESET, VECTORS_AT_0, f"-Wl,--defsym=_start={entry},--entry=reset"
                )
                # The micro:bit has flash where this program keeps its variables.
                board = "cortex-m3" if core == "cortex-m0plus" else core
                expected = on_qemu_board(board, boot, "-device", f"loader,file={elf}")
                self.check(expected, elf, core == "cortex-m4f")

    def test_newlib_with_a_vector_table(self):
        for core in CORES:
            with self.subTest(core):
                elf = self.on_newlib(core, RESET, VECTORS_AT_0, "-Wl,-Tdata=0x20000000")
                self.check(on_qemu_board(core, elf), elf, core == "cortex-m3")


if __name__ == "__main__":
    unittest.main()
