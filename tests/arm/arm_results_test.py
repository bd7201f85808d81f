"""Commands and result files give registers and bits the architecture's names and numbers."""

import collections
import csv
import io
import random
import sqlite3
import unittest
from contextlib import closing
from pathlib import Path

from cortex_m import CortexMTest

CONDITIONS = Path(__file__).with_name("programs") / "conditions.S"
NZCV, Q, GE = {28, 29, 30, 31}, {27}, {16, 17, 18, 19}
# The flags of each core, and whether it has float registers.
CORES = {
    "cortex-m0plus": (NZCV, False),
    "cortex-m23": (NZCV, False),
    "cortex-m3": (NZCV | Q, False),
    "cortex-m4": (NZCV | Q | GE, False),
    "cortex-m7": (NZCV | Q | GE, True),
}
ALL_FAULTS = "SELECT step, register, bit, outcome FROM faults ORDER BY 1, 2, 3"


def stored_bits(core):
    flags, has_floats = CORES[core]
    words = ["lr", *(f"r{n}" for n in range(13)), *(f"s{n}" for n in range(32 * has_floats))]
    return {**{name: set(range(32)) for name in words}, "sp": set(range(2, 32)), "apsr": flags}


class ResultsTest(CortexMTest):
    def setUp(self):
        super().setUp()
        self.elf = self.on_runtime("cortex-m4", CONDITIONS)

    def results(self, name, *options):
        return self.json("campaign", self.elf, "-o", name, *options)

    def inject(self, step, register, bit):
        return self.json("inject", self.elf, "--step", step, "--register", register, "--bit", bit)

    def rows(self, *arguments):
        return list(csv.DictReader(io.StringIO(self.call(*arguments, "--format=csv").stdout.decode())))

    def test_the_fault_space_has_the_stored_bits_of_each_core(self):
        for core in CORES:
            with self.subTest(core):
                self.elf, stored = self.on_runtime(core, CONDITIONS), stored_bits(core)
                summary = self.results(f"{core}.db")
                steps = summary["steps"]
                self.assertEqual(summary["faults"], steps * sum(map(len, stored.values())))
                self.assertCountEqual(
                    [(row["name"], sum(row["outcomes"].values())) for row in summary["registers"]],
                    [(name, steps * len(bits)) for name, bits in stored.items()],
                )
                for view in ("faults", "fault_endings"):
                    self.assertCountEqual(
                        self.query(f"{core}.db", f"SELECT register, bit, count(*) FROM {view} GROUP BY 1, 2"),
                        [(name, bit, steps) for name, bits in stored.items() for bit in bits],
                    )
                profiled = self.json("analyze", self.elf, "--profile")
                self.assertEqual(profiled["fault_space"], summary["faults"])

    def test_rows_of_the_view_agree_with_inject(self):
        self.results("all.db")
        groups = collections.defaultdict(list)
        for step, register, bit, outcome in self.query("all.db", ALL_FAULTS):
            kind = (register, bit) if register == "apsr" or (register == "sp" and bit in (2, 31)) else ()
            groups[kind, outcome].append((step, register, bit, outcome))
        self.assertLessEqual({(("apsr", bit), "sdc") for bit in NZCV | Q | GE}, set(groups))
        draw = random.Random(1)
        for step, register, bit, outcome in (draw.choice(faults) for faults in groups.values()):
            story = self.inject(step, register, bit)
            self.assertEqual((story["register"], story["bit"], story["outcome"]), (register, bit, outcome))
            self.assertEqual(story["value_before"] ^ story["value_after"], 1 << bit)

    def test_the_tables_have_the_same_numbers_as_the_view(self):
        self.results("all.db")
        from_tables = """SELECT step, name, bit FROM intervals JOIN registers ON number = register
            JOIN steps ON step BETWEEN first AND last JOIN bits ON sdc >> bit & 1 ORDER BY 1, 2, 3"""
        from_view = [row[:3] for row in self.query("all.db", ALL_FAULTS) if row[3] == "sdc"]
        self.assertEqual(self.query("all.db", from_tables), from_view)

    def test_a_flag_can_lead_to_another_ending(self):

        self.results("endings.db", "--until=store_if", "--until=leave")
        step = self.inject("decide", "apsr", 30)["step"]
        query = """SELECT bit, ending FROM fault_endings
            WHERE register = 'apsr' AND step = ? AND ending != 'store_if'"""
        self.assertEqual(self.query("endings.db", query, step), [(30, "leave")])

    def test_inject_shows_the_whole_register_and_the_condition(self):
        story = self.inject("decide", "apsr", 30)
        self.assertEqual((story["value_before"], story["value_after"]), (0x60000000, 0x20000000))
        self.assertEqual(self.inject("store_if", "apsr", 30)["departure"], "is skipped instead of executed")
        self.assertEqual(self.inject("store_else", "apsr", 30)["departure"], "is executed instead of skipped")
        text = self.call("inject", self.elf, "--step=add_if", "--register=r13", "--bit=2").stdout.decode()
        self.assertRegex(text, r"bit 2 of sp, .*\n.* addeq r0")

    def test_a_flag_departs_where_an_exception_stacks_it(self):
        source = """.syntax unified; .thumb; .section .vectors, "a"
            .word stack_end, _start; .fill 9, 4; .word handler
            .text; .globl _start; .type _start, %function; _start: movs r0, #1; call: svc #0; done: b done
            .type handler, %function; handler: bx lr"""
        elf = self.bare("cortex-m3", self.write(source, ".s"))
        story = self.json("inject", elf, "--until=done", "--step=call", "--register=apsr", "--bit=29")
        self.assertEqual(story["departure_step"], 1)
        self.assertEqual(story["departure"], "enters or leaves an exception with another frame")

    def test_a_bit_that_is_not_stored_is_refused(self):
        for cause, register, bit in [
            ("apsr has the bits 16 to 19 and 27 to 31", "apsr", 0),
            ("apsr has the bits 16 to 19 and 27 to 31", "apsr", 20),
            ("sp has the bits 2 to 31", "sp", 1),
            ("sp has the bits 2 to 31", "sp", 32),
            ("no register 's0'", "s0", 0),
            ("no register 'pc'", "pc", 1),
            ("no register ''", "", 0),
        ]:
            self.refused(cause, "inject", self.elf, "--step", 3, "--register", register, "--bit", bit)

    def test_a_plan_predicts_the_campaign(self):
        self.results("all.db")
        outcomes = {row[:3]: row[3] for row in self.query("all.db", ALL_FAULTS)}
        of_class = {"0": "benign"}
        for row in self.rows("plan", self.elf, "--representatives"):
            if row["assumes_graph"] == "0":
                of_class[row["class"]] = outcomes[int(row["step"]), row["register"], int(row["bit"])]
        planned = self.rows("plan", self.elf)
        for row in planned:
            for step in range(int(row["first"]), int(row["last"]) + 1):
                outcome = outcomes.pop((step, row["register"], int(row["bit"])))
                self.assertEqual(of_class.get(row["class"], outcome), outcome, row)
        self.assertEqual(set(outcomes.values()), {"benign"})
        as_json = self.json("plan", self.elf)["intervals"]
        self.assertEqual([{key: str(value) for key, value in row.items()} for row in as_json], planned)

    def test_parts_of_a_campaign_have_the_rows_of_the_whole(self):
        self.results("all.db")
        whole = self.query("all.db", ALL_FAULTS)
        self.results("narrow.db", "--registers=apsr,sp")
        narrow = [row for row in whole if row[1] in ("apsr", "sp")]
        self.assertEqual(self.query("narrow.db", ALL_FAULTS), narrow)
        self.results("sample.db", "--registers=apsr,sp", "--sample=500")
        sample = self.query("sample.db", ALL_FAULTS)
        self.assertEqual(len(set(sample) & set(whole)), 500)

        for shard in range(3):
            self.results(f"{shard}.db", f"--shard={shard}/3")
        self.call("merge", "0.db", "1.db", "2.db", "-o", "merged.db")
        self.assertEqual(self.query("merged.db", ALL_FAULTS), whole)

        with closing(sqlite3.connect(self.folder / "all.db")) as database:
            database.executescript("DELETE FROM segments; DELETE FROM steps; DELETE FROM intervals")
        self.results("all.db")
        self.assertEqual(self.query("all.db", ALL_FAULTS), whole)

    def test_a_report_adds_up_and_shows_conditions(self):
        summary = self.results("all.db")
        report = self.json("report", "all.db")
        for scope in ("functions", "variables", "registers", "instructions"):
            sums = sum((collections.Counter(row["outcomes"]) for row in report[scope]), collections.Counter())
            self.assertEqual(sums, +collections.Counter(summary["outcomes"]), scope)
        self.assertCountEqual([row["name"] for row in report["registers"]], stored_bits("cortex-m4"))
        mnemonics = {row["assembly"].split()[0] for row in report["instructions"]}
        self.assertLessEqual({"addeq", "streq", "strne", "bxeq"}, mnemonics)
        variables = {row["name"]: row["outcomes"] for row in report["variables"]}
        self.assertGreater(variables["(return address)"]["trap"], 0)
        self.assertIn("(flags)", variables)

    def test_a_comparison_with_another_instruction_set_says_so(self):
        self.results("all.db")
        other = self.assemble("sw s1, 16(s1)")
        self.call("campaign", other, "--until=done", "--observe=result", "-o", "other.db")
        (caveat,) = (text for text in self.json("compare", "other.db", "all.db")["caveats"] if "sets" in text)
        self.assertIn("992 and 487 register bits", caveat)
        self.assertEqual(self.json("compare", "all.db", "all.db")["caveats"], [])


if __name__ == "__main__":
    unittest.main()
