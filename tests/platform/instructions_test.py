"""Holds every supported instruction against QEMU, and the engines and planners against each other on them."""

import os
import unittest

from random_instructions import every_instruction, short_program
from tools import ProgramTest, on_qemu_user, target_flags

EXTENSIONS = "_zicsr_zifencei_zba_zbb_zbs_zbkb_zicond_zcb"
ISAS = [base + EXTENSIONS for base in ("rv32imafdc", "rv64imafdc", "rv32emac", "rv64emac")]
SINGLE_ONLY = [base + EXTENSIONS for base in ("rv32imafc", "rv64imafc")]
IN_INTEGERS = [base + "_zicsr_zifencei_zbkb_zfinx_zdinx" for base in ("rv32imc", "rv64imc")]
SEEDS = range(int(os.environ.get("BEC_SEEDS", "1")))


def qemu_environment(isa):
    floats = ",f=false,d=false,zfinx=true,zdinx=true" if "zfinx" in isa else ""
    return {**os.environ, "QEMU_CPU": f"{isa[:4]},zbkb=true{floats}"}


class InstructionsTest(ProgramTest):
    def assemble(self, program):
        flags = ["--target=riscv" + program.isa[2:4], *target_flags(program.isa)[:2], "-mno-relax"]
        return self.build("clang-22", *flags, "-nostdlib", "-fuse-ld=lld-22", self.write(program.text, ".s"))

    def test_results_are_those_of_qemu(self):
        for isa in ISAS + SINGLE_ONLY + IN_INTEGERS:
            for seed in SEEDS:
                with self.subTest(isa=isa, seed=seed):
                    program = every_instruction(isa, seed, rounds=20 if isa in ISAS[:2] + IN_INTEGERS else 4)
                    expected = on_qemu_user(self.assemble(program.for_qemu()), env=qemu_environment(isa))
                    self.assertEqual(expected.returncode, 0, expected.stderr)
                    self.assert_runs_like(expected, self.assemble(program))

    def test_campaigns_are_exact(self):
        for isa in ISAS[:3] + SINGLE_ONLY[1:] + IN_INTEGERS:
            for seed in SEEDS:
                with self.subTest(isa=isa, seed=seed):
                    elf = self.assemble(short_program(isa, seed, length=40))
                    self.assert_exact(elf)
                    self.assert_static_facts_hold(elf)
                    self.bec("validate", elf, "--jobs", "1")

    def test_float_registers_are_in_the_fault_space(self):
        for isa, bits in [
            ("rv32i", 31 * 32),
            ("rv32e", 15 * 32),
            ("rv32i_zfinx", 31 * 32),
            ("rv32ifd", 31 * 32 + 32 * 64),
            ("rv64if", 31 * 64 + 32 * 32),
        ]:
            with self.subTest(isa=isa):
                self.assertEqual(self.campaign(self.assembled("nop; j .", isa=isa))["faults"], bits)

    def test_a_flip_in_the_box_of_a_single_makes_it_a_nan(self):
        elf = self.assembled("fmv.w.x fa0, zero; fclass.s a0, fa0; li a7, 93; ecall", isa="rv32ifd")
        self.bec("run", elf, status=16)
        fault = self.json_of("inject", elf, "--step", 1, "--register", "fa0", "--bit", 40)
        self.assertEqual(fault["outcome"], "sdc")

    def test_floats_in_integer_registers_leave_the_float_status_off(self):
        text = """li a0, 0x6000; csrs mstatus, a0; fsrmi 1; fdiv.s a0, zero, zero
                  csrr a0, mstatus; srli a0, a0, 13; frcsr a1; add a0, a0, a1; li a7, 93; ecall"""
        self.bec("run", self.assembled(text, isa="rv32i_zicsr_zfinx"), status=0x30)

    def test_an_instruction_outside_the_isa_traps_and_is_named(self):
        elf = self.assembled("li a0, 3; .word 0x20a52533; li a7, 93; ecall", isa="rv32i")
        self.assert_refused(r"sh1add a0, a0, a0.*illegal instruction.*--isa", "run", elf)
        self.bec("run", elf, "--isa", "rv32i_zba", status=9)
        results, page = self.path(".db"), self.path(".html")
        self.bec("campaign", elf, "--isa", "rv32i_zba", "-o", results)
        self.assertIn(b"sh1add", self.bec("report", results, "-o", page, "--by", "instruction").stdout)
        self.assert_refused("32-bit program", "run", elf, "--isa", "rv64gc")
        self.assert_refused("not a RISC-V ISA", "run", elf, "--isa", "mips32")

    def test_a_vector_instruction_is_named(self):
        elf = self.assembled("vsetvli a0, a1, e8, m1, ta, ma; j .", isa="rv64gcv")
        self.assert_refused(r"vsetvli a0, a1.*does not model", "run", elf)


if __name__ == "__main__":
    unittest.main()
