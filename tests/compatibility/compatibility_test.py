"""The result files of every release still open, and its flags, keys and library calls still work.

record.py makes the archives in releases/ with the released bec itself.
"""

import csv
import hashlib
import io
import json
import shutil
import subprocess
import tarfile
import unittest
from pathlib import Path

from asking import ask, flags_in, library_answers, rows_of
from tool import BEC, ToolTest

BUILD = Path(BEC).parents[1]
RELEASES = sorted(Path(__file__).with_name("releases").glob("*.tar.xz"))

# These keys must stay, but their values are no results: they are prose, or they tell how much work was done.
PROSE = {"notes", "warnings", "caveats", "assumption", "departure", "ending"}
EFFORT = {"runs", "lane_occupancy", "lane_steps", "class"}
# What `plan` and `validate` count depends on how well the level prunes.
PRUNING = set(
    """intervals representatives surface masked pruned known_outcomes assuming_graph classes sound_precise
    sound_imprecise split_by_leaving imprecise_instructions""".split()
)

# By release, the unfinished files whose meaning has been corrected since, and part of the reason.
CORRECTED = {"0.1.0": {"two_endings.db": "took all endings for the same"}}
ALL_FAULTS = "SELECT * FROM faults ORDER BY 1, 3, 4"


def free_keys(command):
    words = command.split()
    prunes = words[0] in ("plan", "validate") and "none" not in words and "value" not in words
    return PROSE | EFFORT | (PRUNING if prunes else set())


class ReleaseTest(ToolTest):
    """Each release has a subclass, which names its archive."""

    archive = None

    def setUp(self):
        super().setUp()
        with tarfile.open(self.archive) as packed:
            packed.extractall(self.folder)
        self.recorded = json.loads((self.folder / "answers.json").read_text())

    def assert_holds(self, old, new, free, where, compares_values=True):
        """`new` has all that `old` has, and may have further keys."""
        if isinstance(old, dict):
            self.assertIsInstance(new, dict, where)
            for key, value in old.items():
                self.assertIn(key, new, where)
                is_result = compares_values and key not in free
                self.assert_holds(value, new[key], free, f"{where}.{key}", is_result)
        elif isinstance(old, list):
            self.assertIsInstance(new, list, where)
            if compares_values:
                self.assertEqual(len(new), len(old), where)
            for index, (before, now) in enumerate(zip(old, new)):
                self.assert_holds(before, now, free, f"{where}[{index}]", compares_values)
        elif compares_values:
            self.assertEqual(new, old, where)
        elif old is not None and new is not None:
            self.assertEqual(isinstance(new, str), isinstance(old, str), where)

    def assert_same_table(self, old, new, free, compares_values):
        """Scripts may count columns, so new ones go last."""
        before, now = csv.DictReader(io.StringIO(old)), csv.DictReader(io.StringIO(new))
        self.assertEqual(now.fieldnames[: len(before.fieldnames)], before.fieldnames)
        self.assert_holds(list(before), list(now), free, "row", compares_values)

    def assert_same_answer(self, command, old, new):
        free = free_keys(command)
        # Another version may divide the faults among shards differently.
        compares_values = "--shard" not in command
        if command.endswith("json"):
            self.assert_holds(json.loads(old), json.loads(new), free, "", compares_values)
        elif command.endswith("csv"):
            lists_classes = command.startswith("plan") and "--summary" not in command and "intervals" in free
            self.assert_same_table(old, new, free, compares_values and not lists_classes)
        else:
            self.assertEqual(new, old)

    def digests(self):
        stored = [path for path in self.folder.glob("*.db*") if not path.name.startswith("new.db")]
        return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in stored}

    def outcomes_query(self):
        return next(query for query in self.recorded["queries"]["finished.db"] if "GROUP BY 1, 2" in query)

    def test_every_command_answers_as_it_did_and_changes_no_stored_file(self):
        before = self.digests()
        for recorded in self.recorded["answers"]:
            command = recorded["command"]
            with self.subTest(command=command):
                for made in self.folder.glob("new.db*"):
                    shutil.rmtree(made) if made.is_dir() else made.unlink()
                done = ask(BEC, self.folder, command.split())
                self.assertEqual(done.returncode, recorded["status"], done.stderr)
                if recorded["output"]:
                    self.assert_same_answer(command, recorded["output"], done.stdout)
        self.assertEqual(self.digests(), before)

    def test_every_flag_and_choice_is_still_offered(self):
        for command, flags in self.recorded["flags"].items():
            offered = flags_in(BEC, self.folder, command)
            for flag, choices in flags.items():
                with self.subTest(command=command, flag=flag):
                    self.assertIn(flag, offered)
                    # The vector instructions on offer are those of the processor that bec was built for.
                    kept = {"portable"} if flag == "--simd" else set(choices)
                    self.assertLessEqual(kept, set(offered[flag]))

    def test_new_files_answer_the_documented_queries(self):
        for name, made in self.recorded["finished"].items():
            if name in self.recorded["shards"]:
                continue
            self.call(*made["command"].split(), "-o", "new.db", "--force")
            for query, rows in self.recorded["queries"][name].items():
                with self.subTest(name=name, query=query):
                    self.assertEqual(rows_of(self.folder / "new.db", query), rows)

    def test_a_finished_campaign_is_not_run_again(self):
        for name, made in self.recorded["finished"].items():
            with self.subTest(name=name):
                done = self.call(*made["command"].split(), "-o", name, "--format", "json")
                self.assertIn(b"has all the results", done.stderr)
                self.assert_holds(json.loads(made["answer"]), json.loads(done.stdout), PROSE, "")
                for query, rows in self.recorded["queries"][name].items():
                    self.assertEqual(rows_of(self.folder / name, query), rows)

    def test_a_sample_grows_and_keeps_its_faults(self):
        words = self.recorded["finished"]["sampled.db"]["command"].split()
        place = words.index("--sample") + 1
        words[place] = str(2 * int(words[place]))
        before = rows_of(self.folder / "sampled.db", ALL_FAULTS)
        self.assertEqual(self.json(*words, "-o", "sampled.db")["runs"], int(words[place]))
        after = rows_of(self.folder / "sampled.db", ALL_FAULTS)
        self.assertEqual(len(after), 2 * len(before))
        self.assertEqual([row for row in after if row in before], before)

    def test_a_narrowed_campaign_grows(self):
        name = "unfinished.db"
        narrow = self.recorded["unfinished"][name]["command"].split()
        words = [*narrow[:-1], str(int(narrow[-1]) + 20)]
        self.refused("unfinished", *words, "-o", name)
        self.call(*narrow, "-o", name)
        self.assertIn(b"only the rest", self.call(*words, "-o", name).stderr)
        self.call(*words, "-o", "new.db")
        self.assertEqual(rows_of(self.folder / name, ALL_FAULTS), rows_of(self.folder / "new.db", ALL_FAULTS))

    def test_the_shards_merge_into_the_whole(self):
        self.call("merge", *self.recorded["shards"], "-o", "new.db")
        query = self.outcomes_query()
        whole = self.recorded["queries"]["finished.db"][query]
        self.assertEqual(rows_of(self.folder / "new.db", query), whole)

    def test_an_unfinished_campaign_resumes_unless_its_meaning_was_corrected(self):
        corrected = CORRECTED.get(self.archive.name.removesuffix(".tar.xz"), {})
        for name, begun in self.recorded["unfinished"].items():
            with self.subTest(name=name):
                command = [*begun["command"].split(), "-o", name, "--format", "json"]
                if name in corrected:
                    before = self.digests()
                    self.refused(corrected[name], *command)
                    self.assertEqual(self.digests(), before)
                    self.call(*command, "--force")
                    continue
                done = self.call(*command)
                self.assertIn(b"resuming", done.stderr)
                self.assert_holds(json.loads(begun["answer"]), json.loads(done.stdout), PROSE | EFFORT, "")
                self.assertEqual(rows_of(self.folder / name, self.outcomes_query()), begun["outcomes"])

    def test_a_program_built_with_the_old_header_gets_the_same_answers(self):
        is_sanitized = "BEC_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()
        flags = ["-fsanitize=address,undefined"] if is_sanitized else []
        answers = library_answers(self.folder, BUILD / "lib" / "libbec.so", flags)
        self.assertEqual(answers["soname"], self.recorded["library"]["soname"])
        self.assert_holds(self.recorded["library"]["lines"], answers["lines"], set(), "line")

    def test_cmake_takes_this_version_for_the_old_one(self):
        major, minor = self.archive.name.split(".")[:2]
        for wanted in (f"{major}.{minor}", major):
            (self.folder / "CMakeLists.txt").write_text(
                "cmake_minimum_required(VERSION 3.16)\nproject(user NONE)\n"
                f"find_package(bec {wanted} REQUIRED PATHS ${{CMAKE_SOURCE_DIR}} NO_DEFAULT_PATH)\n"
            )
            (self.folder / "bec-config.cmake").touch()
            shutil.copy(BUILD / "bec-config-version.cmake", self.folder)
            configure = ["cmake", "-G", "Ninja", "-B", wanted]
            done = subprocess.run(configure, cwd=self.folder, capture_output=True)
            self.assertEqual(done.returncode, 0, done.stderr)


def load_tests(loader, *_):
    assert RELEASES, "no release has been recorded"
    cases = [type(archive.name, (ReleaseTest,), {"archive": archive}) for archive in RELEASES]
    return unittest.TestSuite(map(loader.loadTestsFromTestCase, cases))


if __name__ == "__main__":
    unittest.main()
