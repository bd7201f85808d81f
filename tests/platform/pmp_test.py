"""RISC-V's physical memory protection."""

import unittest

import engines
import protection
from tools import PROGRAMS, ProgramTest, on_qemu_board

START = PROGRAMS / "start.S"
ISAS = ("rv32imac_zicsr", "rv64imac_zicsr")
FORBIDDEN = "which the program's memory protection forbids"


class PmpTest(ProgramTest):
    def tasks(self, protects, isa=ISAS[0], **sizes):
        flags = protection.task_flags("pmp_system.h", protects, **sizes)
        return self.bare(START, protection.TASKS, isa=isa, flags=flags)

    def test_random_entries_allow_what_they_do_on_qemu(self):
        for isa in ISAS:
            with self.subTest(isa=isa):
                elf = self.bare(START, PROGRAMS / "pmp_probes.c", isa=isa, flags=["-DROUNDS=60"])
                self.assert_runs_like(on_qemu_board(elf), elf)

    def test_a_wild_pointer_traps_only_with_protection(self):
        self.assertEqual(protection.outcome_of_a_wild_pointer(self.tasks(protects=False), "a0"), "sdc")
        self.assertEqual(protection.outcome_of_a_wild_pointer(self.tasks(protects=True), "a0"), "trap")

    def test_campaigns_are_exact(self):
        for isa in ISAS:
            with self.subTest(isa=isa):
                elf = self.tasks(protects=True, isa=isa)
                self.assert_runs_like(on_qemu_board(elf), elf)
                engines.assert_exact_on_every_tier(self, elf, "--to", 80)
                engines.assert_shortcuts_are_exact(elf, faults=2500)

    def test_handled_faults_leave_the_shortcuts_exact(self):
        elf = self.bare(START, PROGRAMS / "pmp_probes.c", flags=["-DROUNDS=1"])
        engines.assert_shortcuts_are_exact(elf, faults=300)

    def test_protected_runs_stay_in_generated_code(self):
        elf = self.tasks(protects=True, turns=6, passes=8)
        for simd in set(engines.simd_targets()) - {"portable"}:
            counts = engines.campaign(elf, "--simd", simd, "--to", 3000)["statistics"]
            self.assertGreater(counts["scalar_steps"] + counts["vector_steps"], 0.9 * counts["lane_steps"])
            self.assertEqual(counts["vector_steps"] > counts["scalar_steps"], simd != "sse4")

    def test_an_access_must_lie_within_one_entry(self):
        setup = "li t0, 0x80001000 / 4; csrw pmpaddr0, t0; li t0, 0x17; csrw pmpcfg0, t0; li t1, 0x80001000"
        elf = self.assembled(f"{setup}; lw a0, (t1); ld a0, (t1)", isa=ISAS[1])
        memory = ("--memory", "0x80000000:8K:rwx")
        self.assert_refused(f"ld a0.*load from 0x80001000, {FORBIDDEN}", "run", elf, *memory)

    def test_the_board_can_lock_an_entry(self):
        elf = self.assembled("csrw pmpcfg0, zero; li t1, 0x80001000; sw zero, (t1)")
        board = ("--memory", "0x80000000:8K:rwx", "--csr", "pmpaddr0=0x20000400", "--csr", "pmpcfg0=0x91")
        self.assert_refused(f"store to 0x80001000, {FORBIDDEN}", "run", elf, *board)


if __name__ == "__main__":
    unittest.main()
