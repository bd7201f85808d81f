"""The tables of `bec report` and `bec analyze --by`, and what the commands refuse."""

import collections
import csv
import io
import json
import os
import sqlite3
import unittest
from contextlib import closing

import controller
from controller import OUTCOMES, SOURCES, shown

SCOPES = ("function", "line", "variable", "register", "instruction")


def by_name(rows):
    return {row["name"]: row["outcomes"] for row in rows}


def line_with(text, file):
    lines = (SOURCES / file).read_text().splitlines()
    return f"{file}:{next(number for number, line in enumerate(lines, 1) if text in line)}"


class TablesTest(controller.ControllerTest):
    def report(self, results, *options):
        return json.loads(self.bec("report", results, "--format=json", *options))

    def assert_refused(self, cause, *arguments):
        self.assertIn(cause, self.call(os.environ["BEC"], *arguments, status=2).stderr.decode())

    def test_every_table_adds_up_to_the_campaigns_summary(self):
        summary = json.loads(self.bec("campaign", "weak.elf", "-o", "weak.db", "--format=json"))
        report = self.report("weak.db")
        for scope in SCOPES:
            sums = {name: sum(row["outcomes"][name] for row in report[scope + "s"]) for name in OUTCOMES}
            self.assertEqual(sums, summary["outcomes"], scope)
        for table in ("functions", "registers"):
            self.assertEqual(by_name(report[table]), by_name(summary[table]))

    def test_instructions_have_the_faults_that_the_result_file_lists(self):
        results = self.campaign("start", "--to", "200")
        expected = collections.defaultdict(lambda: dict.fromkeys(OUTCOMES, 0))
        with closing(sqlite3.connect(self.folder / results)) as database:
            query = "SELECT address, outcome, count(*) FROM faults GROUP BY 1, 2"
            for address, outcome, count in database.execute(query):
                expected[hex(address)][outcome] = count
        self.assertEqual(by_name(self.report(results)["instructions"]), expected)

    def test_lines_are_those_that_a_symbolizer_finds(self):
        report = self.report("weak.db")
        addresses = [row["name"] for row in report["instructions"]]
        found = self.call("llvm-symbolizer-22", "--obj=weak.elf", "--output-style=JSON", *addresses).stdout
        expected = collections.Counter()
        for row, answer in zip(report["instructions"], json.loads(found), strict=True):
            innermost = answer["Symbol"][0]
            place = innermost["Line"] and (innermost["FileName"], innermost["Line"])
            expected[place] += row["outcomes"]["sdc"]
        actual = collections.Counter()
        for row in report["lines"]:
            actual[(row["file"], row["line"]) if "file" in row else 0] += row["outcomes"]["sdc"]
        self.assertEqual(actual, expected)

    def test_variables_and_inlined_lines_in_each_dialect(self):
        for name, compiler, flags in [
            ("clang4", controller.CLANG, ["-gdwarf-4"]),
            ("clang5", controller.CLANG, ["-gdwarf-5", "-gz"]),
            ("gcc4", controller.GCC, ["-gdwarf-4"]),
            ("gcc5", controller.GCC, ["-gdwarf-5"]),
        ]:
            with self.subTest(name):
                report = self.report(self.campaign(name, flags=flags, compiler=compiler))
                worst = {(row["name"], row["function"]) for row in report["variables"][:3]}
                self.assertLess({("setpoint", "regulate"), ("integral", "regulate")}, worst)
                functions = {row["name"]: row["function"] for row in report["lines"]}
                self.assertEqual(functions[line_with("4 * error", "board.h")], "duty_for")

    def test_a_variable_keeps_its_register_while_others_run_and_save_it(self):
        sources = self.copy_sources("nested")
        (sources / "nested.c").write_text("""
            #include "board.h"
            __attribute__((noinline)) static void saves(void) { __asm__ volatile("li s0, 0" ::: "s0"); }
            __attribute__((noinline)) static void waits(void) { saves(); read_speed(); read_speed(); }
            void regulate(int32_t kept, int32_t unused) { waits(); set_duty(kept); }
        """)
        report = self.report(self.campaign("nested", main=sources / "nested.c"))
        in_register = by_name(report["registers"])["s0"]["sdc"]
        self.assertGreater(in_register, 8 * 150)  # Eight bits, for most of two waits.
        self.assertAlmostEqual(by_name(report["variables"])["kept"]["sdc"], in_register, delta=8 * 8)

    def test_csv_has_the_rows_of_json(self):
        report = self.report("weak.db")
        for scope in SCOPES:
            rows = csv.DictReader(io.StringIO(self.bec("report", "weak.db", "--format=csv", "--by", scope)))
            self.assertEqual([(row["name"], {name: int(row[name]) for name in OUTCOMES}) for row in rows],
                             [(row["name"], row["outcomes"]) for row in report[scope + "s"]])

    def test_users_text_stays_text_in_csv(self):
        rows = list(csv.DictReader(io.StringIO(self.bec("report", self.hostile_campaign(), "--format=csv"))))
        self.assertIn("'" + shown(controller.HOSTILE_SYMBOL), [row["name"] for row in rows])
        self.assertIn(f"'{controller.HOSTILE_FILE}:8", [row["name"] for row in rows])
        path = f"{self.folder}/{shown(controller.HOSTILE_FOLDER)}/{controller.HOSTILE_FILE}"
        self.assertIn(path, [row["file"] for row in rows])
        for row in rows:
            self.assertEqual((row["basis"], row.get(None)), ("exact", None))
            self.assertFalse([field for field in row.values() if field.startswith(tuple("=+-@"))])

    def test_a_sample_is_scaled_as_the_campaign_scales_it(self):
        summary = json.loads(self.bec("campaign", "weak.elf", "-o", "s.db", "--sample=999", "--format=json"))
        report = self.report("s.db")
        self.assertEqual((report["basis"], report["outcomes"]), ("estimate", summary["outcomes"]))
        self.assertEqual(by_name(report["functions"]), by_name(summary["functions"]))

    def test_partial_results_say_so(self):
        self.assertIn("shard 1/2", self.bec("report", self.campaign("shard", "--shard", "1/2")))
        self.assertIn("unfinished", self.bec("report", self.unfinished("unfinished.db")))
        self.assertIn("--registers s1", self.bec("report", self.campaign("narrow", "--registers", "s1")))

    def test_static_tables_add_up_to_the_surface(self):
        for options in ([], ["--profile"], ["--function", "regulate"]):
            command = ["analyze", "weak.elf", "--format=json", *options]
            surface = json.loads(self.bec(*command))["surface"]
            for scope in SCOPES:
                rows = json.loads(self.bec(*command, "--by", scope))[scope + "s"]
                self.assertEqual(sum(row["surface"] for row in rows), surface, (options, scope))

    def test_damaged_debug_information_costs_no_fault(self):
        (self.folder / "noise").write_bytes(bytes(range(7, 200)))
        for section in ("info", "abbrev", "line", "loclists", "str_offsets"):
            with self.subTest(section):
                damage = f"--update-section=.debug_{section}=noise"
                self.call("llvm-objcopy-22", damage, "weak.elf", "bad.elf")
                self.bec("campaign", "bad.elf", "-o", "bad.db", "--force")
                report = self.report("bad.db", "-o", "bad.html")
                self.assertEqual(report["functions"], self.report("weak.db")["functions"])
                self.assertTrue([note for note in report["notes"] if "debug information" in note])

    def test_a_unit_that_is_cut_short_is_skipped(self):
        self.call("llvm-objcopy-22", "--dump-section=.debug_info=info", "weak.elf", "cut.elf")
        info = self.folder / "info"
        info.write_bytes(info.read_bytes()[:-8] + b"\x7f" * 8)
        self.call("llvm-objcopy-22", "--update-section=.debug_info=info", "cut.elf")
        report = json.loads(self.bec("analyze", "cut.elf", "--by=line", "--format=json"))
        self.assertIn("cannot be read", " ".join(report["notes"]))
        files = {row["name"].partition(":")[0] for row in report["lines"]}
        self.assertEqual(files, {"board.c", "(no line)"})

    def test_a_page_replaces_only_a_page(self):
        (self.folder / "link.html").symlink_to("weak.db")
        (self.folder / "notes.html").write_text("my notes")
        for victim, cause in [("weak.db", "a result file"), ("link.html", "a result file"),
                              ("weak.elf", "a program"), ("notes.html", "no web page")]:
            before = (self.folder / victim).read_bytes()
            for command in ("report weak.db", "analyze weak.elf", "compare weak.db weak.db"):
                self.assert_refused(cause, *command.split(), "-o", victim)
            self.assertEqual((self.folder / victim).read_bytes(), before)
        pages = []
        for _ in range(2):
            self.bec("report", "weak.db", "-o", "again.html")
            pages.append((self.folder / "again.html").read_bytes())
        self.assertEqual(pages[0], pages[1])

    def test_bad_usage_names_its_cause(self):
        for cause, *options in [
            ("--format csv >", "-o", "table.csv"),
            ("is a directory", "-o", "."),
            ("No such file", "-o", "absent/page.html"),
            ("requires --output", "--no-sources"),
            ("OLD=NEW", "-o", "page.html", "--source-map", "src"),
            ("fits no source file", "-o", "page.html", "--source-map", "/absent=."),
            ("no results from that step", "-o", "page.html", "--map-from", "999999"),
        ]:
            self.assert_refused(cause, "report", "weak.db", *options)
        self.assertFalse((self.folder / "page.html").exists())

    def test_damaged_results_are_refused(self):
        self.assert_refused("weak.elf", "report", "weak.elf")
        self.assert_refused("no instruction", "report", self.altered("a.db", "DELETE FROM instructions"))
        self.assert_refused("hash", "report", self.altered("b.db", "UPDATE campaign SET elf = elf || 'x'"))


if __name__ == "__main__":
    unittest.main()
