"""Result files under kills, full disks, rival writers, shards and the wrong commands."""

import json
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
import unittest
from contextlib import closing

from tool import BEC, ToolTest


class NothingLostTest(ToolTest):
    def start(self, *arguments):
        process = subprocess.Popen(
            [BEC, *map(str, arguments)], cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def keep_only_the_first_segment(self, results):
        with closing(sqlite3.connect(self.folder / results)) as database:
            end = "(SELECT json_extract(header, '$.segment_length') FROM campaign)"
            database.executescript(
                f"DELETE FROM segments WHERE number > 0; DELETE FROM steps WHERE step >= {end}; "
                f"DELETE FROM intervals WHERE last >= {end}; VACUUM"
            )

    def test_twenty_kills_at_random_moments(self):
        campaign = ("campaign", self.benchmark("adpcm_decode"), "--jobs", 1, "-o")
        began = time.monotonic()
        self.call(*campaign, "plain.db")
        duration = time.monotonic() - began  # Only spreads the kills over the run; nothing is asserted of it.
        moments = random.Random(1)
        kills = 0
        while kills < 20:
            process = self.start(*campaign, "killed.db")
            time.sleep(moments.uniform(0, duration / 2))
            process.send_signal(signal.SIGKILL if kills % 4 else signal.SIGINT)
            if process.wait() != 0:
                kills += 1
                continue
            self.assert_same_results("killed.db", "plain.db")
            (self.folder / "killed.db").unlink()
        self.call(*campaign, "killed.db")
        self.assert_same_results("killed.db", "plain.db")

    def test_a_full_disk_keeps_what_is_stored_and_never_passes_for_complete(self):
        campaign = ("campaign", self.benchmark("softfloat"), "-o")
        self.call(*campaign, "plain.db")
        room = (self.folder / "plain.db").stat().st_size * 2 // 3
        shutil.copy(self.folder / "plain.db", self.folder / "begun.db")
        self.keep_only_the_first_segment("begun.db")
        for name, segments in (("new.db", 0), ("begun.db", 1)):
            self.refused(
                "the same command resumes",
                *campaign,
                name,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
            )
            self.refused("unfinished", "compare", "plain.db", name)
            self.refused("unfinished", "merge", name, "-o", "merged.db")
            self.assertGreaterEqual(len(self.query(name, "SELECT * FROM segments")), segments)
            self.call(*campaign, name)
            self.assert_same_results(name, "plain.db")
            self.assertEqual(self.query(name, "PRAGMA integrity_check"), [("ok",)])

    def test_other_results_are_replaced_only_by_force(self):
        program, other = self.benchmark("bitcount"), self.benchmark("crc32")
        first = self.json("campaign", program, "-o", "results.db")
        stored = (self.folder / "results.db").read_bytes()
        for cause, *arguments in (
            ("another program", other),
            ("max-steps", program, "--max-steps", 9999),
            ("prune", program, "--prune", "bit"),
            ("registers", program, "--registers", "a0"),
            ("shard", program, "--shard", "0/2"),
            ("sample", program, "--sample", 10),
        ):
            self.refused(cause, "campaign", *arguments, "-o", "results.db")
        self.assertEqual(self.json("campaign", program, "-o", "results.db"), first)
        self.assertEqual((self.folder / "results.db").read_bytes(), stored)
        self.assertNotEqual(
            self.json("campaign", other, "-o", "results.db", "--force")["steps"], first["steps"]
        )

    def test_files_that_are_no_results_are_left_alone(self):
        program = self.benchmark("bitcount")
        (self.folder / "notes.txt").write_text("precious " * 100)
        self.query("other.db", "CREATE TABLE precious(x)")
        for name in ("notes.txt", "other.db"):
            before = (self.folder / name).read_bytes()
            self.refused("not a result file", "campaign", program, "-o", name)
            self.assertEqual((self.folder / name).read_bytes(), before)
            self.call("campaign", program, "-o", name, "--force")
        self.refused("the program itself", "campaign", program, "-o", program, "--force")
        self.refused("cannot open", "campaign", program, "-o", "no/folder.db")
        self.query("other.db", "PRAGMA user_version = 99")
        self.refused("format version 99", "campaign", program, "-o", "other.db")

    def test_a_second_writer_is_turned_away(self):
        program = self.benchmark("bitcount")
        self.call("campaign", program, "-o", "results.db")
        with closing(sqlite3.connect(self.folder / "results.db")) as holder:
            holder.execute("BEGIN EXCLUSIVE")
            self.refused("in use by another process", "campaign", program, "-o", "results.db", "--force")
        rivals = [self.start("campaign", program, "-o", "raced.db") for _ in range(4)]
        self.assertIn(0, [rival.wait() for rival in rivals])
        self.assert_same_results("raced.db", "results.db")

    def test_a_running_campaign_can_be_read_but_not_written(self):
        # It is far too long to finish. Between two of its transactions, it is stopped.
        campaign = (
            "campaign", self.benchmark("adpcm_decode"), "--prune=none", "--engine=reference", "--jobs=1"
        )
        process = self.start(*campaign, "-o", "running.db")
        while process.poll() is None:
            time.sleep(0.05)
            process.send_signal(signal.SIGSTOP)
            report = self.call("report", "running.db", "--format=json", "-o", "page.html", status=None)
            if report.returncode == 0:
                break
            process.send_signal(signal.SIGCONT)
        self.assertIsNone(process.poll())
        self.assertEqual(json.loads(report.stdout)["basis"], "incomplete")
        self.assertEqual(self.query("running.db", "SELECT count(*) FROM registers"), [(31,)])
        self.refused("in use by another process", *campaign, "-o", "running.db", "--force")

    def test_three_shards_merge_into_the_plain_results(self):
        program = self.benchmark("strtol")
        plain = self.json("campaign", program, "-o", "plain.db")
        names = [f"{index}.db" for index in range(3)]
        parts = [
            self.json("campaign", program, "--shard", f"{index}/3", "-o", names[index]) for index in range(3)
        ]
        self.assertEqual([part["complete"] for part in parts], [False] * 3)
        self.assertLess(max(part["runs"] for part in parts), 0.35 * plain["runs"])
        self.call("campaign", self.benchmark("bitcount"), "--shard", "2/3", "-o", "foreign.db")
        for cause, *shards in (
            ("missing: 1", "0.db", "2.db"),
            ("given twice", *names, "0.db"),
            ("does not belong", "0.db", "1.db", "foreign.db"),
            ("shards", "0.db", "plain.db"),
        ):
            self.refused(cause, "merge", *shards, "-o", "merged.db")
        self.refused("both a shard and the output", "merge", *names, "-o", "0.db", "--force")
        self.refused("--force", "merge", *names, "-o", "foreign.db")
        self.refused("only shard 0/3", "compare", "0.db", "plain.db")
        self.assertEqual(self.json("merge", *reversed(names), "-o", "merged.db"), plain)
        self.assert_same_results("merged.db", "plain.db")


if __name__ == "__main__":
    unittest.main()
