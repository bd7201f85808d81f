"""Plans whose values are kept in a sum."""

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
        return workloads.link([source], self.folder / "program.elf", workloads.Options(march=march, flags=flags))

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


if __name__ == "__main__":
    unittest.main()
