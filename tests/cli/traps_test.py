"""Programs on which a plausible rule is unsound, from ELF file to stored outcome, at every level."""

import unittest

from tool import ToolTest

LEVELS = ("none", "value", "paper", "bit", "trace")


class TrapsTest(ToolTest):
    def check(self, body, *expected):
        """Each of `expected` is a step, a register, a bit and the outcome, reasoned out from the code."""
        program = (self.assemble(body), "--observe", "result")
        plain = self.json("campaign", *program, "--prune", "none", "--engine", "reference", "-o", "plain.db")
        everything = "SELECT step, register, bit, outcome FROM faults ORDER BY 1, 2, 3"
        faults = self.query("plain.db", everything)
        self.assertEqual(len(faults), plain["steps"] * 31 * 32)
        for step, register, bit, outcome in expected:
            self.assertIn((step, register, bit, outcome), faults)
            replay = self.json("inject", *program, "--step", step, "--register", register, "--bit", bit)
            self.assertEqual(replay["outcome"], outcome)
        for level in LEVELS:
            totals = self.json("campaign", *program, "--prune", level, "-o", f"{level}.db")
            self.assertEqual((totals["outcomes"], totals["notes"]), (plain["outcomes"], []))
            self.assertTrue(self.query(f"{level}.db", everything) == faults, level)
        return self.json("validate", *program, "--all-levels")

    def test_a_flip_that_reaches_both_operands_defeats_both_maskings(self):
        # Bit 1 is a known one in both operands of the `or`, unless it flips before they part.
        self.check(
            "lw t1, 0(s1); ori t1, t1, 2; mv t2, t1; or t3, t1, t2; sw t3, 16(s1)",
            (4, "t1", 1, "sdc"),
            (5, "t1", 1, "benign"),
            (5, "t2", 1, "benign"),
        )

    def test_two_copies_of_a_flip_cancel(self):
        self.check(
            "lw t1, 4(s1); not t2, t1; xor t3, t1, t2; sw t3, 16(s1)",
            (3, "t1", 9, "benign"),
            (5, "t3", 9, "sdc"),
        )

    def test_one_register_as_both_operands(self):
        self.check(
            "lbu t1, 0(s1); and t2, t1, t1; sub t3, t1, t1; sw t2, 16(s1); sw t3, 20(s1)",
            (3, "t1", 20, "sdc"),
            (4, "t1", 20, "benign"),
        )

    def test_a_source_that_is_read_again_is_not_its_copy(self):
        self.check(
            "lw t1, 4(s1); mv t2, t1; sw t2, 16(s1); sw t1, 16(s1)",
            (3, "t1", 4, "sdc"),
            (4, "t2", 4, "benign"),
        )

    def test_flips_are_merged_over_uses_that_agree(self):
        # The first branch ignores flips of bits 3, 8 and 9. The second is turned by the last two alone.
        body = "lbu t1, 0(s1); andi t1, t1, 1; li t2, 4; beq t1, t2, 1f; li t2, 17; bltu t2, t1, 1f; nop; 1:"
        self.check(body)
        rows = self.call("plan", self.assemble(body), "--prune", "paper", "--format", "csv").stdout.decode()
        fields = [row.split(",") for row in rows.splitlines()]
        classes = {int(bit): number for _, last, name, bit, number in fields if (last, name) == ("5", "t1")}
        self.assertEqual(classes[8], classes[9])
        self.assertNotEqual(classes[8], classes[3])

    def test_two_unknown_comparisons_are_not_equal(self):
        # 9 < 0xff0 holds with bit 1 flipped, but not with bit 16.
        self.check(
            "lw t1, 8(s1); lw t2, 0(s1); slt t3, t1, t2; sw t3, 16(s1)",
            (4, "t1", 1, "benign"),
            (4, "t1", 16, "sdc"),
        )

    def test_shift_amounts_wrap_and_signs_spread(self):
        self.check(
            "lw t1, 4(s1); li t2, 65; sll t3, t1, t2; sw t3, 16(s1); srai t3, t1, 8; lui t4, 0x40000;"
            "and t3, t3, t4; sw t3, 20(s1)",
            (4, "t2", 6, "benign"),
            (4, "t1", 30, "sdc"),
            (6, "t1", 31, "sdc"),
            (7, "t3", 23, "benign"),
        )

    def test_a_class_holds_in_one_iteration_only(self):
        # The first round's store is overwritten by the second's.
        self.check(
            "li t1, 2; 1: lw t2, 0(s1); sw t2, 16(s1); addi t1, t1, -1; bnez t1, 1b",
            (4, "t2", 0, "benign"),
            (8, "t2", 0, "sdc"),
        )

    def test_a_temporary_lives_across_a_call_that_spares_it(self):
        self.check(
            "lw t4, 0(s1); jal t0, 1f; sw t4, 16(s1); j done; 1: li t5, 1; jr t0",
            (4, "t4", 3, "sdc"),
            (5, "t5", 3, "benign"),
            (5, "t0", 0, "benign"),
        )

    def test_members_are_run_alone_when_a_representative_leaves_the_graph(self):
        # With bit 3 flipped the return lands on the store, which shows whether t1 has the flip too.
        verdicts = self.check(
            "j 1f; .balign 16; .skip 12; 1: jal 3f; j 2f; nop; andi t1, t1, 8; sw t1, 16(s1); 2: j 2b;"
            "3: mv t1, ra; mv ra, t1; ret",
            (5, "t1", 3, "sdc"),
            (6, "ra", 3, "benign"),
        )
        self.assertEqual([verdict["split_by_leaving"] > 0 for verdict in verdicts], [True] * 3)


if __name__ == "__main__":
    unittest.main()
