"""Plans whose values are kept in a sum, or whose checks wait past calls."""

import unittest
from pathlib import Path

import workloads
from plugin_flags import with_plugin
from tool import BEC, ToolTest, run

PLUGIN = Path(run(BEC, "--plugin-path", status=0).stdout.decode().strip())
AWKWARD = Path(__file__).parent / "programs" / "awkward.c"


class SummingTest(ToolTest):
    def build(self, source, march, *options):
        flags = ("-g", *with_plugin(PLUGIN, "-verify-machineinstrs", *options))
        options = workloads.Options(march=march, flags=flags)
        return workloads.link([source], self.folder / "program.elf", options)

    def campaign(self, program):
        return self.json("campaign", program, "-o", "results.db", "--force")

    def plan(self, budget):
        self.call("harden", "results.db", "--budget", budget, "-o", "plan")
        return (self.folder / "plan").read_text()

    def protect(self, source, march, plan):
        (self.folder / "plan").write_text(plan)
        return self.build(source, march, f"-bec-protect={self.folder / 'plan'}")

    def test_any_value_may_be_marked_as_summed(self):
        for march in ("rv32im", "rv64imc", "cortex-m4"):
            with self.subTest(march=march):
                plain = self.build(AWKWARD, march)
                expected = self.call("run", plain).stdout
                self.campaign(plain)
                plan = self.plan("300%").replace("\n  value ", "\n  summed ")
                self.assertIn("\n  summed ", plan)
                self.assertEqual(self.call("run", self.protect(AWKWARD, march, plan)).stdout, expected)

    def test_a_sum_catches_flips_in_fewer_steps_than_shadows(self):
        source = workloads.source_of("sha1")
        plain = self.campaign(self.build(source, "cortex-m4"))
        plan = self.plan("20%")
        summed, shadowed = (
            self.campaign(self.protect(source, "cortex-m4", text))
            for text in (plan, plan.replace("\n  summed ", "\n  value "))
        )
        self.assertLess(summed["outcomes"]["sdc"], 0.8 * plain["outcomes"]["sdc"])
        self.assertLess(summed["steps"], 1.22 * plain["steps"])
        self.assertLess(summed["steps"], shadowed["steps"])

    def test_values_that_move_in_a_loop_stay_in_the_sum(self):
        source = workloads.source_of("sha1")
        plain = self.campaign(self.build(source, "rv32im"))
        protected = self.campaign(self.protect(source, "rv32im", self.plan("20%")))
        self.assertLess(protected["steps"], 1.22 * plain["steps"])

    def test_checks_wait_past_a_call_only_if_it_is_quiet(self):
        source = self.folder / "calls.c"
        source.write_text("""
            #include "workload.h"
            INPUT unsigned factor = 12345, rounds = 200;
            OUTPUT unsigned result;
            QUALIFIER unsigned cells[4];
            __attribute__((noinline)) void note(QUALIFIER unsigned* cell, unsigned value) { *cell += value; }
            int main(void) {
              const unsigned kept = factor;
              for (unsigned i = rounds; i != 0; --i) note(cells + 1, kept);
              result = cells[1];
              return 0;
            }""")
        text, added = source.read_text(), {}
        source.write_text(text.replace("QUALIFIER", ""))
        plain = self.campaign(self.build(source, "cortex-m4"))
        plan = self.plan("10%")
        for qualifier in ("", "volatile"):
            source.write_text(text.replace("QUALIFIER", qualifier))
            protected = self.campaign(self.protect(source, "cortex-m4", plan))
            self.assertLess(protected["outcomes"]["sdc"], 0.8 * plain["outcomes"]["sdc"])
            added[qualifier] = protected["steps"] / plain["steps"] - 1
        self.assertLess(added[""], 0.12)
        self.assertGreater(added["volatile"], added[""] + 0.1)


if __name__ == "__main__":
    unittest.main()
