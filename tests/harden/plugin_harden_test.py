"""From a campaign to a plan, and from the plan to a protected build."""

import csv
import json
import unittest

from controller import CLANG, SOURCES, ControllerTest
from plugin_flags import llvm_options
from tool import BEC, ToolTest, run

PLUGIN = "-fplugin=" + run(BEC, "--plugin-path", status=0).stdout.decode().strip()


class ControllerPlanTest(ControllerTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.campaign("plain", flags=("-g", PLUGIN))
        cls.expected = cls.json("harden", "plain.db", "--budget", "20%", "-o", "plan")

    @classmethod
    def json(cls, *arguments):
        return json.loads(cls.bec(*arguments, "--format", "json"))

    def rebuild(self, main=SOURCES / "weak.c", flags=("-g",), plan="plan", status=0):
        """Returns the compiler's diagnostics."""
        done = self.call(*CLANG, "-O2", "-nostdlib", PLUGIN, *flags, "-mllvm", f"-bec-protect={plan}",
                         main.with_name("board.c"), main, "-o", "protected.elf", status=status)
        return done.stderr.decode()

    def measure(self):
        result = self.json("campaign", "protected.elf", "-o", "protected.db", "--force")
        return result["outcomes"]["sdc"], result["steps"]

    def edited(self, name, old, new):
        main = self.copy_sources(name) / "weak.c"
        self.assertIn(old, main.read_text())
        main.write_text(main.read_text().replace(old, new))
        return main

    def test_the_build_gains_and_costs_what_was_expected(self):
        self.assertEqual(self.rebuild(), "")
        sdc, steps = self.measure()
        self.assertLess(sdc, 0.15 * self.expected["sdc"])
        self.assertAlmostEqual(sdc, self.expected["expected"]["sdc"], delta=0.05 * self.expected["sdc"])
        self.assertLessEqual(steps, 1.2 * self.expected["steps"])
        self.assertAlmostEqual(steps, self.expected["expected"]["steps"], delta=0.03 * self.expected["steps"])
        self.bec("compare", "plain.db", "protected.db", "--same-behaviour")

    def test_flips_during_a_call_count_for_the_callers_values(self):
        first = [(row["variable"], row["function"]) for row in self.expected["values"][:2]]
        self.assertCountEqual(first, [("setpoint", "regulate"), ("integral", "regulate")])
        outcomes = self.json("campaign", "plain.elf", "-o", "plain.db")["outcomes"]
        self.assertEqual(self.expected["sdc"], outcomes["sdc"])

    def test_a_larger_budget_buys_more(self):
        budgets = "0%", "5%", "20%"
        plans = [self.json("harden", "plain.db", "--budget", budget, "-o", "other") for budget in budgets]
        self.assertEqual(plans[0]["expected"]["steps"], plans[0]["steps"])
        self.assertLessEqual(plans[1]["expected"]["steps"], 1.05 * plans[1]["steps"])
        none, some, more = (plan["expected"]["sdc"] for plan in plans)
        self.assertTrue(none > some > more)

    def test_campaigns_on_one_build_add_up(self):
        twice = self.json("harden", "plain.db", "plain.db", "--budget", "20%", "-o", "twice")
        for key in ("steps", "sdc"):
            self.assertEqual(twice[key], 2 * self.expected[key])
        self.assertEqual((self.folder / "twice").read_text(), (self.folder / "plan").read_text())

    def test_the_plan_survives_small_edits(self):
        main = self.edited("moved", "int32_t integral = 0;", "// Two more\n// lines.\nint32_t integral = 1;")
        main.write_text("\n\n\n" + main.read_text())
        self.assertEqual(self.rebuild(main), "")
        self.assertLess(self.measure()[0], 0.15 * self.expected["sdc"])

    def test_stale_entries_are_reported(self):
        lines = (self.folder / "plan").read_text().splitlines()
        number = next(number for number, line in enumerate(lines, 1) if line.endswith("# integral"))
        main = self.edited("shorter", "    integral += error;\n", "")
        main.write_text(main.read_text().replace("duty_for(error, integral)", "error"))
        self.assertIn(f"plan:{number}: stale entry: no value in regulate fits it", self.rebuild(main))
        renamed = self.rebuild(flags=("-g", "-Dregulate=govern"))
        self.assertIn("stale entry: weak.c has no function regulate", renamed)
        self.rebuild(main, flags=("-g", "-Werror"), status=1)

    def test_a_plan_needs_lines(self):
        self.assertIn("compile weak.c with -g", self.rebuild(flags=(), status=1))
        self.assertEqual(self.rebuild(flags=("-gline-tables-only",)), "")
        self.assertIn("weak.db is not a plan", self.rebuild(plan="weak.db", status=1))

    def test_names_stay_text(self):
        results = self.hostile_campaign()
        table = self.bec("harden", results, "--budget", "20%", "-o", "hostile", "--format", "csv")
        functions = {row["function"] for row in csv.DictReader(table.splitlines())}
        self.assertTrue(any(name.startswith("'=1+1") for name in functions), functions)
        self.assertIn("function =1+1,\"a'%FF</script><img%20src=x", (self.folder / "hostile").read_text())

    def test_bad_input_is_refused(self):
        def refused(cause, *arguments, budget="20%", output="refused"):
            done = self.call(BEC, "harden", *arguments, f"--budget={budget}", "-o", output, status=2)
            self.assertIn(cause, done.stderr.decode())
            self.assertFalse((self.folder / "refused").exists())

        for budget in ("20", "-5%", "nan%", "%"):
            refused("give a percentage", "plain.db", budget=budget)
        refused("one of the result files", "plain.db", "--force", output="plain.db")
        refused("is no plan", "plain.db", output="plain.elf")
        refused("cannot write", "plain.db", output="missing/plan")
        refused("unfinished", self.unfinished("unfinished.db"))
        refused("is a sample", self.campaign("sampled", "--sample", "10"))
        refused("single faults in registers", self.campaign("skips", "--model", "skip"))
        refused("no debug information from clang", self.campaign("bare", flags=()))


class BenchmarkPlanTest(ToolTest):
    def test_a_fifth_more_steps_remove_much_of_the_corruption(self):
        for march in ("rv32im", "cortex-m4"):
            with self.subTest(march=march):
                def campaign(*flags):
                    program = self.benchmark("bitcount", march=march, flags=("-g", PLUGIN, *flags))
                    return self.json("campaign", program, "-o", "results.db", "--force")

                plain = campaign()
                self.call("harden", "results.db", "--budget", "20%", "-o", "plan")
                protected = campaign("-Werror", *llvm_options(f"-bec-protect={self.folder / 'plan'}"))
                self.assertLess(protected["outcomes"]["sdc"], 0.6 * plain["outcomes"]["sdc"])
                self.assertLess(protected["steps"], 1.22 * plain["steps"])


if __name__ == "__main__":
    unittest.main()
