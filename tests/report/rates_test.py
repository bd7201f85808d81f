"""The failure rates of `bec report`."""

import csv
import io
import unittest

import model_programs
from tool import ToolTest

RATES = ("--register-fit=1e-3", "--memory-fit=512/Mbit")


class Rates(ToolTest):
    def campaign(self, results, *options):
        return model_programs.campaign(self.folder, results, "ledger", *options)

    def rates(self, *arguments):
        return self.json("report", *arguments)["failure_rate"]

    def test_a_register_that_is_always_exposed_fails_at_the_rate_of_its_bits(self):
        # Of the 8 steps, the 32 bits of a2 wait for a check in 4, and 8 bits of a3 for their output in 5.
        elf = self.assemble("nop; nop; nop; bnez a2, alarm; sb a3, 16(s1); j done; alarm: j alarm")
        self.call("campaign", elf, "--until=done", "--detect=alarm", "--observe=result", "--registers=a2,a3",
                  "--from=2", "-o", "own.db")
        rates = self.rates("own.db", "--register-fit=2", "--clock=4 kHz", "--cycles-per-step=1.5")
        total = rates["sum"]
        self.assertEqual({name: row["fit"] for name, row in total["outcomes"].items() if name != "benign"},
                         {"sdc": 2 * 8 * 5 / 8, "detected": 2 * 32 * 4 / 8, "trap": 0, "hang": 0,
                          "failing": 10})
        self.assertAlmostEqual(total["detected_share"], 32 / 42)
        self.assertAlmostEqual(rates["run_seconds"], 0.003)
        self.assertAlmostEqual(total["outcomes"]["sdc"]["per_run"] / (10 * 0.003 / 3600 / 1e9), 1)
        self.assertIn("narrowed with --from 2 --registers", " ".join(rates["assumptions"]))
        self.assertNotIn("per_run", self.rates("own.db", "--register-fit=2")["sum"]["outcomes"]["sdc"])
        self.assertIn("too many", self.rates("own.db", "--register-fit=1e15", "--clock=1")["assumptions"][-1])

    def test_campaigns_add_up_in_each_format(self):
        files = [self.campaign("register.db"), self.campaign("memory.db", "--model=memory")]
        report = self.json("report", *files, *RATES)
        expected = sum(rate * each["outcomes"]["sdc"] / each["steps"]
                       for rate, each in zip((1e-3, 2**-11), report["campaigns"]))
        self.assertAlmostEqual(report["failure_rate"]["sum"]["outcomes"]["sdc"]["fit"], expected)
        table = self.call("report", *files, *RATES, "--format=csv").stdout.decode()
        rows = csv.DictReader(io.StringIO(table))
        (row,) = (row for row in rows if (row["campaign"], row["outcome"]) == ("(sum)", "sdc"))
        self.assertAlmostEqual(float(row["fit"]), expected)
        self.assertRegex(self.call("report", *files, *RATES).stdout.decode(),
                         rf"(?s)all together.*sdc +{expected:.3e}.*FIT = .*Assumptions")

        sample = self.rates(self.campaign("sample.db", "--sample=4000"), files[1], *RATES)["sum"]
        low, high = sample["outcomes"]["sdc"]["fit_interval"]
        self.assertEqual(sample["basis"], "estimate")
        self.assertTrue(expected * 0.6 < low < expected < high < expected * 1.4, (low, expected, high))

        halves = [self.campaign("early.db", "--to=40"), self.campaign("late.db", "--from=40")]
        self.assertAlmostEqual(self.rates(*halves, files[1], *RATES)["sum"]["outcomes"]["sdc"]["fit"],
                               expected)

    def test_a_horizon_is_stated(self):
        results = self.campaign("horizon.db", "--horizon=fill@1")
        self.assertIn("no failure within 1 period", " ".join(self.rates(results, RATES[0])["assumptions"]))

    def test_what_gives_no_true_rate_is_refused(self):
        registers, memory = self.campaign("register.db"), self.campaign("memory.db", "--model=memory")
        for number, (cause, options) in enumerate([
            ("has skips", "--model=skip"), ("has bit flips in encodings", "--model=instruction --to=3"),
            ("has 2-bit flips", "--bits=2 --to=3"), ("forever", "--lasts=forever --to=3"),
            ("only a shard", "--shard=0/2"),
            ("faults in common", "--registers=a0"), ("do not add up", "--model=pc --max-steps=9999"),
        ]):
            self.refused(cause, "report", registers, self.campaign(f"{number}.db", *options.split()),
                         RATES[0])
        self.refused("needs --memory-fit", "report", registers, memory, RATES[0])
        self.refused("--memory-fit: no file", "report", registers, *RATES)
        self.refused("needs --register-fit or", "report", registers, "--clock=1MHz")
        self.refused("needs --clock", "report", registers, RATES[0], "--cycles-per-step=2")
        self.refused("either --by or", "report", registers, RATES[0], "--by=line", "--format=csv")
        for value in ("0", "-1", "nan", "inf", "1/kbit", "fast"):
            self.refused(f"--register-fit {value}: give a rate", "report", registers,
                         f"--register-fit={value}")
        self.refused("give a frequency", "report", registers, RATES[0], "--clock=48mhz")


if __name__ == "__main__":
    unittest.main()
