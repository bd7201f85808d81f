"""Campaigns that grow, parts that are merged, and kills in every model."""

import random
import signal
import subprocess
import time
import unittest

from tool import BEC, ToolTest

ALL_FAULTS = "SELECT * FROM faults ORDER BY 1, 3, 4"
KEYS = ("faults", "outcomes", "endings", "functions", "registers", "complete")


class GrowthTest(ToolTest):
    def setUp(self):
        super().setUp()
        self.program = self.benchmark("bitcount")

    def run_into(self, name, options=""):
        return self.json("campaign", self.program, "-o", name, *options.split())

    def assert_alike(self, summary, expected):
        self.assertEqual({key: summary[key] for key in KEYS}, {key: expected[key] for key in KEYS})

    def test_more_registers_and_a_wider_window(self):
        stages = (
            "--registers a0 --from 100 --to 200",
            "--registers a0,a1,sp --from 100 --to 200",
            "--registers a0,a1,sp --from 50 --to 300",
            "--to 300",
        )
        runs = 0
        for number, options in enumerate(stages):
            grown, fresh = (
                self.run_into(name, options + " --prune none") for name in ("grown.db", f"{number}.db")
            )
            self.assert_alike(grown, fresh)
            self.assertEqual(grown["settings"], fresh["settings"])
            self.assertEqual(self.query("grown.db", ALL_FAULTS), self.query(f"{number}.db", ALL_FAULTS))
            # Without pruning there is one run for each fault, so none has been made twice.
            self.assertEqual(grown["runs"], grown["faults"])
            self.assertGreater(grown["runs"], runs)
            runs = grown["runs"]
        self.assertEqual([path.name for path in self.folder.glob("grown.db*")], ["grown.db"])

    def test_every_model_grows(self):
        for number, (model, small) in enumerate(
            [
                ("", "--function main"),
                ("--model memory", "--locations result --to 500"),
                ("--model instruction", "--from 400"),
                ("--bits 4 --lasts forever", "--registers a0"),
                ("--model skip --faults 2", "--from 100 --to 400"),
            ]
        ):
            self.run_into(f"grown{number}.db", f"{model} {small}")
            self.assert_alike(
                self.run_into(f"grown{number}.db", model), self.run_into(f"fresh{number}.db", model)
            )

    def test_a_sample_keeps_its_faults(self):
        self.run_into("all.db")
        earlier = set()
        for size in (500, 20_000, 20_001):
            summary = self.run_into("sample.db", f"--sample {size} --seed 3")
            rows = set(self.query("sample.db", ALL_FAULTS))
            self.assertEqual((len(rows), summary["runs"], summary["complete"]), (size, size, True))
            self.assertLess(earlier, rows)
            earlier = rows
        self.assertLess(rows, set(self.query("all.db", ALL_FAULTS)))
        self.assertEqual(self.run_into("sample.db", "--sample 20001 --seed 3"), summary)
        self.assertEqual(summary["sample"]["earlier_sizes"], [500, 20_000])

    def test_a_sample_of_pairs_keeps_its_pairs(self):
        pairs = "SELECT first_step, second_from FROM pairs"
        self.run_into("sample.db", "--model skip --faults 2 --sample 300")
        earlier = self.query("sample.db", pairs)
        summary = self.run_into("sample.db", "--model skip --faults 2 --sample 1000")
        later = self.query("sample.db", pairs)
        self.assertEqual((len(later), summary["runs"], later[:300]), (1000, 1000, earlier))
        self.assertGreater(len(set(later)), 980)

    def test_what_is_no_growth_is_refused_and_loses_nothing(self):
        for held, wanted, cause in [
            ("--to 200", "--to 100", "other settings"),
            ("--to 200", "--from 100", "other settings"),
            ("--to 200", "--max-steps 9999", "other settings"),
            ("--sample 50", "--sample 40", "other settings"),
            ("--sample 50", "--sample 60 --seed 1", "other settings"),
            ("--sample 50", "", "other settings"),
            ("--to 9 --shard 0/2", "--shard 0/2", "shards cannot grow"),
            ("--from 740 --faults 2 --registers a0", "--from 740 --faults 2", "other second faults"),
        ]:
            self.run_into("held.db", held + " --force")
            before = (self.folder / "held.db").read_bytes()
            self.refused(cause, "campaign", self.program, "-o", "held.db", *wanted.split())
            self.assertEqual((self.folder / "held.db").read_bytes(), before)

    def test_a_growth_that_was_cut_short_is_kept(self):
        self.run_into("held.db", "--to 100")
        self.run_into("held.db.growing", "--to 7")
        self.refused("is in the way", "campaign", self.program, "-o", "held.db")
        self.assertEqual(self.run_into("held.db.growing", "--to 7")["faults"], 7 * 992)

    def test_disjoint_parts_are_merged(self):
        for model in ("", "--model memory", "--model skip --faults 2"):
            whole = self.run_into("whole.db", f"{model} --force")
            for name, window in (
                ("a.db", "--to 100"),
                ("b.db", "--from 100 --to 400"),
                ("c.db", "--from 400"),
            ):
                self.run_into(name, f"{model} {window} --force")
            merged = self.json("merge", "c.db", "a.db", "b.db", "-o", "merged.db", "--force")
            self.assert_alike(merged, whole)
            self.assertEqual(merged["settings"], whole["settings"])
            self.assertIn("parts", self.json("merge", "c.db", "a.db", "-o", "ends.db", "--force")["settings"])
            self.assert_alike(self.run_into("ends.db", model), whole)

    def test_parts_that_do_not_fit_are_refused(self):
        self.run_into("a.db", "--registers a0,a1")
        for options, cause in (
            ("--registers a1,a2 --to 5", "in common"),
            ("--registers a2 --bits 2", "bits"),
            ("--registers a2 --sample 5", "sample"),
        ):
            self.run_into("b.db", options + " --force")
            self.refused(cause, "merge", "a.db", "b.db", "-o", "merged.db")
        self.assertFalse((self.folder / "merged.db").exists())


class KillTest(ToolTest):
    def kill_until_done(self, command, duration, moments):
        """Each try may last a little longer, so that one ends. Returns how many were killed."""
        for kills in range(100):
            with subprocess.Popen(
                [BEC, *map(str, command)],
                cwd=self.folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            ) as process:
                time.sleep(moments.uniform(0, duration * kills / 4))
                process.send_signal(signal.SIGKILL)
                if process.wait() == 0:
                    return kills
        raise AssertionError("no try has ended")

    def test_a_killed_campaign_resumes_in_every_model(self):
        moments = random.Random(1)
        for name, options, smaller in [
            ("sha256", "--model memory", ""),
            ("adpcm_encode", "--model pc", ""),
            ("adpcm_encode", "--model instruction", "--to 900"),
            ("adpcm_encode", "--model skip", ""),
            ("rsa", "--lasts forever --registers a0,a1", ""),
            ("aes", "--model skip --faults 2 --from 1000", ""),
            ("rsa", "--model pc --faults 2 --sample 20000", ""),
        ]:
            with self.subTest(options):
                command = ("campaign", self.benchmark(name), "--jobs", 1, *options.split(), "-o")
                began = time.monotonic()
                expected = self.json(*command, "plain.db", "--force")
                duration = time.monotonic() - began  # Only spreads the kills; nothing is asserted of it.
                (self.folder / "killed.db").unlink(missing_ok=True)
                if smaller:
                    self.json(*command, "killed.db", *smaller.split())
                self.assertGreater(self.kill_until_done((*command, "killed.db"), duration, moments), 0)
                resumed = self.json(*command, "killed.db")
                self.assertEqual({key: resumed[key] for key in KEYS}, {key: expected[key] for key in KEYS})
                tables = (
                    ("first_faults", "second_faults", "joint_failures")
                    if "--faults" in options
                    else ("intervals",)
                )
                for table in tables:
                    rows = f"SELECT * FROM {table} ORDER BY 1, 2, 3, 4"
                    self.assertTrue(self.query("killed.db", rows) == self.query("plain.db", rows), table)


if __name__ == "__main__":
    unittest.main()
