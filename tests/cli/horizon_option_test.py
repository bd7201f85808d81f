"""--horizon, through every command."""

import unittest

from firmware import FirmwareTest

# `late` waits three periods before it is printed, and `spare` is overwritten before the end.
DELAYED = """volatile unsigned late[3], spare;
KEEP void control(unsigned round) {
  IO(0x40000000) = late[round % 3];
  late[round % 3] = mix(round);
  spare = round == 7 ? 0 : mix(spare);
}
int main(void) { for (unsigned round = 0; round < 8; ++round) control(round); }"""
TICKING = """HANDLER void tick(void) { IO(0x40000000) = result = mix(result); }
int main(void) { SET(mtvec, tick); SET(mie, 0x80); SET(mstatus, 8); for (;;) ++seed; }"""
OUTPUT = ("--device", "0x40000000:4:output")
MEANING = "benign means no failure within 2 periods"


class HorizonTest(FirmwareTest):
    def setUp(self):
        super().setUp()
        self.machine = (self.firmware(DELAYED), *OUTPUT)

    def campaign(self, horizon, *options, output="results.db"):
        return self.json("campaign", *self.machine, f"--horizon={horizon}", *options, "-o", output, "--force")

    def test_a_failure_counts_only_within_the_horizon(self):
        corrupting = [self.campaign(f"control@{periods}")["outcomes"]["sdc"] for periods in (1, 2, 4)]
        self.assertLess(corrupting[0], corrupting[1])
        self.assertLess(corrupting[1], corrupting[2])
        beyond = self.campaign("control@100")
        self.assertEqual(beyond["endings"]["control@100"], 0)
        self.assertIn("lies beyond the end for every fault", " ".join(beyond["notes"]))

    def test_every_level_equals_single_runs(self):
        ticking = (self.firmware(TICKING, name="ticking.elf"), *OUTPUT, "--interrupt=7@60+45")
        for machine in (
            (*self.machine, "--horizon=control@2"),
            (*self.machine, "--horizon=control@1", "--observe=spare"),
            (*self.machine, "--horizon=control@3", "--until=control@6", "--max-steps=360"),
            (*ticking, "--horizon=tick@2", "--until=tick@5"),
        ):
            with self.subTest(machine):
                found = self.assert_exact(*machine)
                self.call("validate", *machine, "--all-levels")
                narrowed = (*machine, "--registers=s0,a0,ra", "--from=40", "--force")
                self.call("campaign", *narrowed, "--prune=none", "--engine=reference", "-o", "none.db")
                self.call("campaign", *narrowed, "-o", "narrowed.db")
                rows = "SELECT * FROM fault_endings ORDER BY step, register, bit"
                self.assertTrue(self.query("none.db", rows) == self.query("narrowed.db", rows))
                counted = "SELECT ending, count(*) FROM fault_endings WHERE ending IS NOT NULL GROUP BY 1"
                self.assertEqual(
                    dict(self.query("fast.db", counted)),
                    {name: faults for name, faults in found["endings"].items() if faults},
                )

    def test_inject_tells_the_campaigns_outcome_and_ending(self):
        self.campaign("control@2", "--registers=s0,ra")
        kinds = self.query("results.db", "SELECT * FROM fault_endings GROUP BY outcome, ending")
        self.assertLessEqual(
            {("benign", "control@2"), ("sdc", "control@2"), ("benign", "rest"), ("sdc", "rest")},
            {kind[-2:] for kind in kinds},
        )
        for step, _, register, bit, outcome, ending in kinds:
            fault = (f"--step={step}", f"--register={register}", f"--bit={bit}")
            story = self.json("inject", *self.machine, "--horizon=control@2", *fault)
            self.assertEqual((story["outcome"], story["ends_at"]), (outcome, ending))

    def test_shards_samples_and_configurations(self):
        whole = self.campaign("control@2")
        (self.folder / "board.toml").write_text('horizon = "control@2"')
        for index in range(2):
            shard = (f"--shard={index}/2", "-o", f"{index}.db")
            self.call("campaign", *self.machine, "--config=board.toml", *shard)
        merged = self.json("merge", "0.db", "1.db", "-o", "merged.db")
        everything = self.campaign("control@2", "--sample", whole["faults"], output="sample.db")
        for found in (merged, everything):
            for key in ("outcomes", "endings", "horizon"):
                self.assertEqual(found[key], whole[key])
        sample = self.campaign("control@2", "--sample=999", output="sample.db")
        ended = sample["outcomes"]["benign"] + sample["outcomes"]["sdc"]
        self.assertEqual(sum(sample["endings"].values()), ended)

        self.campaign("control@3", "--shard=1/2", output="1.db")
        self.refused("other settings (horizon", "merge", "0.db", "1.db", "-o", "mixed.db")
        for other in (["--horizon=control@3"], ["--horizon=mix@2"], []):
            self.refused("other settings (horizon", "campaign", *self.machine, *other, "-o", "results.db")

    def test_every_output_states_the_horizon(self):
        stated = self.campaign("control@2")["horizon"]
        self.assertEqual(stated, {"place": "control", "periods": 2, "meaning": MEANING})
        for command in (
            ("campaign", *self.machine, "--horizon=control@2", "-o", "results.db"),
            ("report", "results.db"),
            ("report", "results.db", "--format=json"),
            ("compare", "results.db", "results.db", "--threshold=0"),
        ):
            self.assertIn(MEANING, self.call(*command).stdout.decode())
        planned = self.call("plan", *self.machine, "--horizon=control@2", "--summary")
        self.assertIn(MEANING, planned.stderr.decode())
        self.assertIn("only caps", " ".join(self.campaign("control@2", "--max-steps=5000")["notes"]))

    def test_different_horizons_are_not_compared_quietly(self):
        self.campaign("control@2")
        self.campaign("mix@2", output="elsewhere.db")
        self.campaign("control@3", output="longer.db")
        self.call("campaign", *self.machine, "-o", "whole.db")
        for other in ("elsewhere.db", "longer.db", "whole.db"):
            warnings = self.json("compare", "results.db", other)["warnings"]
            self.assertIn("A has --horizon control@2", " ".join(warnings))
        for other in ("longer.db", "whole.db"):
            self.refused("--threshold cannot be judged", "compare", "results.db", other, "--threshold=1000")

    def test_bad_and_idle_values(self):
        for value, cause in (
            *((text, "write SYMBOL@K") for text in ("control", "control@0", "control@-1", "control@")),
            *((text, "write SYMBOL@K") for text in ("control@99999999999", "@2", "")),
            ("contorl@2", "no symbol 'contorl'"),
            ("spare@2", "no instruction can start"),
            ("default_handler@2", "does not get there"),
        ):
            self.refused(cause, "campaign", *self.machine, "--horizon", value, "-o", "results.db")
        self.refused("does not get there", "plan", *self.machine, "--horizon=control@1", "--until=control")
        self.refused("no effect", "analyze", *self.machine, "--profile", "--horizon=control@2")
        self.assertIn("no effect", self.call("run", *self.machine, "--horizon=control@2").stderr.decode())
        self.call("init", *self.machine, "--horizon=control@2", "-o", "board.toml")
        configured = self.json("campaign", self.machine[0], "--config=board.toml", "-o", "results.db")
        self.assertIn("horizon", configured)

    def test_a_long_campaign_is_made_of_its_periods(self):
        """It is long enough for its work to be forecast by probes, which must leave no mark on it."""
        machine = (self.benchmark("controller_300k"), "--observe=result", "--horizon=control_step@2")
        whole = self.json("campaign", *machine, "--registers=a0,s1,sp", "-o", "whole.db")
        self.assertEqual((whole["faults"], whole["complete"]), (whole["steps"] * 3 * 32, True))
        period = ("--registers=a0,s1,sp", "--from=control_step@700", "--to=control_step@701")
        self.call("campaign", *machine, *period, "--prune=none", "--engine=reference", "-o", "period.db")
        [steps] = self.query("period.db", "SELECT min(step), max(step) FROM steps")
        rows = "SELECT * FROM fault_endings WHERE step BETWEEN ? AND ? ORDER BY step, register, bit"
        self.assertTrue(self.query("whole.db", rows, *steps) == self.query("period.db", rows, *steps))

    def test_a_horizon_at_which_nothing_shows_is_warned_of(self):
        quiet = self.firmware("int main(void) { for (int i = 0; i < 4; ++i) result = mix(i); }")
        found = self.json("campaign", quiet, "--horizon=mix@1", "-o", "results.db")
        self.assertIn("reaches the horizon cannot show corruption", " ".join(found["warnings"]))


if __name__ == "__main__":
    unittest.main()
