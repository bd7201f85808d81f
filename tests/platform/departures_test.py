"""What is left of the static facts when the fault-free run breaks a premise of the analysis."""

import unittest

from tools import PROGRAMS, ProgramTest, target_flags

HEATER = PROGRAMS.parents[2] / "examples" / "heater"
EXIT = "csrw mtvec, zero; li a7, 93; ecall"

# On the graph, most bits of a1, a2 and a3 are masked or dead. Whatever comes between can still see them.
WORK = """
    li a1, 0x1234; li a4, 15
    mv a2, a1; and a3, a2, a4; xor a1, a3, a1; {}
    slli a2, a1, 28; srli a0, a2, 28; li a1, 0; li a2, 0; li a3, 0
"""
SHOW = "la t1, shown; sw a1, 0(t1); sw a2, 4(t1); sw a3, 8(t1)"
DATA = ".data; shown: .zero 12; .size shown, 12; .type shown, @object"


class DepartureTest(ProgramTest):
    def assert_sound(self, elf, *options):
        """Returns the share of the runs that `bit` prunes, and the notes."""
        verdicts = self.json_of("validate", elf, *options, "--all-levels", "--jobs", "1")
        (at_bit,) = [verdict for verdict in verdicts if verdict["prune"] == "bit"]
        return (
            1 - at_bit["classes"] / at_bit["injected"],
            self.json_of("plan", elf, *options, "--summary")["notes"],
        )

    def test_a_handler_sees_dead_and_masked_bits_at_every_step(self):
        start = "la t0, 1f; csrw mtvec, t0; li t0, 0x800; csrw mie, t0; csrsi mstatus, 8"
        elf = self.assembled(
            f".option norelax; {start}; {WORK.format('')}; {EXIT}; .balign 4; 1: {SHOW}; mret; {DATA}"
        )
        for step in range(8, 19):
            with self.subTest(step=step):
                pruned, (note,) = self.assert_sound(elf, "--observe", "shown", "--interrupt", f"11@{step}")
                self.assertRegex(note, r"is interrupted at 0x\w+ <_start.*across 2 of its \d+ steps")
                self.assertGreater(pruned, 0.05)

    def test_flips_that_end_a_wait_are_one_class_unless_a_handler_comes_between(self):
        start = ".option norelax; la t0, 1f; csrw mtvec, t0; li t0, 0x800; csrw mie, t0; csrsi mstatus, 8"
        wait = "la a4, flag; 2: lw a1, 0(a4); beqz a1, 2b; li a2, 1; li a1, 0; li a0, 0"
        handler = f".balign 4; 1: {SHOW}; sw a4, 0(a4); mret"
        elf = self.assembled(f"{start}; {wait}; {EXIT}; {handler}; {DATA}; flag: .word 0")
        for step in (100, 101):
            pruned, _ = self.assert_sound(elf, "--observe", "shown", "--interrupt", f"11@{step}")
            self.assertGreater(pruned, 0.35)

    def test_each_kind_of_departure_is_named(self):
        for words, detour, rest in [
            (
                "has an exception handled",
                "la t0, 1f; csrw mtvec, t0; ebreak",
                f".balign 4; 1: {SHOW}; csrr t0, mepc; addi t0, t0, 4; csrw mepc, t0; mret",
            ),
            ("leaves the control-flow graph", f"call 1f; j 2f; {SHOW}; 2:", "1: addi ra, ra, 4; ret"),
            (
                "has changed",
                "la t1, shown; la t0, 2f; lw t2, 1f; sw t2, 0(t0); fence.i; 2: nop",
                "1: sw a2, 4(t1)",
            ),
            (
                "has a value that the analysis rules out",
                "la sp, top; call 1f",
                "1: addi sp, sp, -16; sw zero, 0(sp); la t0, top - 16; sw a2, 0(t0); lw t1, 0(sp);"
                "and t1, t1, a3; sw t1, shown, t0; addi sp, sp, 16; ret; .data; .zero 32; top:",
            ),
        ]:
            with self.subTest(words=words):
                text = f".option norelax; {WORK.format(detour)}; {EXIT}; {rest}; {DATA}"
                pruned, notes = self.assert_sound(
                    self.assembled(text, isa="rv32i_zicsr_zifencei"), "--observe", "shown"
                )
                self.assertIn(words, notes[-1])
                self.assertEqual("assumes that a faulty run" in notes[-1], "value" not in words)
                self.assertGreater(pruned, 0.05)

    def pruned_by_campaign(self, elf, *options):
        at_value, at_bit = (self.campaign(elf, *options, "--prune", level) for level in ("value", "bit"))
        self.assertEqual(at_value["outcomes"], at_bit["outcomes"])
        return 1 - at_bit["runs"] / at_value["runs"]

    def assert_keeps_two_thirds(self, interrupted, plain):
        print(f"`bit` prunes {interrupted:.1%} with interrupts, and {plain:.1%} without")
        self.assertGreater(plain, 0.1)
        self.assertGreaterEqual(interrupted, plain * 2 / 3)

    def test_two_tasks(self):
        sources = PROGRAMS / "start.S", PROGRAMS / "tasks.c"
        plain = self.bare(*sources, flags=["-DIN_TURN"])
        self.assert_static_facts_hold(plain)
        self.assert_keeps_two_thirds(
            self.pruned_by_campaign(self.bare(*sources)), self.pruned_by_campaign(plain)
        )

    def test_the_heater(self):
        main = (HEATER / "main.c").read_text()
        polling = main.replace("csrs mie, %0; csrsi mstatus, 8", "").replace(
            '__asm__ volatile("wfi")', "++ticks"
        )
        flags = [*target_flags("rv32imac_zicsr"), "-O2", "-nostdlib", "-ffreestanding", "-I", HEATER]
        rest = ["-T", HEATER / "chip.ld", HEATER / "startup.S", HEATER / "system.c"]
        interrupted, plain = (
            self.build("riscv64-unknown-elf-gcc", *flags, *rest, self.write(source, ".c"))
            for source in (main, polling)
        )
        config = self.path(".toml")
        self.bec("init", interrupted, "-o", config)
        self.assert_static_facts_hold(plain, "--config", config)
        self.assert_keeps_two_thirds(
            *(self.pruned_by_campaign(elf, "--config", config) for elf in (interrupted, plain))
        )


if __name__ == "__main__":
    unittest.main()
