"""The tables of `bec report` that charge a fault to the code that produced the value which it hits."""

import collections
import csv
import io
import json
import re
import shlex
import tarfile
import unittest

import controller
import cortex_m
import model_programs
import workloads
from controller import OUTCOMES, ROOT, SOURCES, shown
from model_programs import PROGRAMS
from tool import ToolTest, run

TABLES = {
    "value": "values",
    "producer": "producers",
    "producer-line": "producer_lines",
    "producer-function": "producer_functions",
}
OUTSIDE = {"start": "(start)", "entry": "(exception entry)"}
FLAGS = {31: "N", 30: "Z", 29: "C", 28: "V", 27: "Q", **dict.fromkeys(range(16, 20), "G")}


def by_name(rows):
    return {row["name"]: row["outcomes"] for row in rows}


def assert_adds_up(test, report):
    for table in TABLES.values():
        sums = {name: sum(row["outcomes"][name] for row in report[table]) for name in OUTCOMES}
        test.assertEqual(sums, report["outcomes"], table)


class AnnotatedProgram:
    """Works the tables out from the notes in a program's source, the run's steps and the stored faults."""

    def setUp(self):
        super().setUp()
        source = PROGRAMS / self.source
        run(
            *self.compiler,
            "-g",
            "-nostdlib",
            "-fuse-ld=lld",
            source,
            "-o",
            "p.elf",
            status=0,
            cwd=self.folder,
        )
        symbols = run("llvm-nm-22", self.folder / "p.elf").stdout.decode().splitlines()
        self.labels = {**{line.split()[2]: hex(int(line.split()[0], 16) & ~1) for line in symbols}, **OUTSIDE}
        self.campaign("whole.db")
        self.trace = [
            hex(address) for (address,) in self.query("whole.db", "SELECT address FROM steps ORDER BY step")
        ]
        found = run(
            "llvm-symbolizer-22", "--obj", self.folder / "p.elf", "--output-style=JSON", *self.trace
        ).stdout
        lines = source.read_text().splitlines()
        self.holders = [collections.defaultdict(lambda: "(start)")]
        for address, answer in zip(self.trace, json.loads(found), strict=True):
            self.holders.append(self.holders[-1].copy())
            for note in lines[answer["Symbol"][0]["Line"] - 1].partition("=>")[2].split():
                register, _, label = note.partition("=")
                self.holders[-1][register] = self.labels[label] if label else address

    def campaign(self, results, *options):
        self.call(
            "campaign", "p.elf", "--until=done", "--observe=result", "--jobs=1", "-o", results, *options
        )
        return self.json("report", results)

    def expected(self, results):
        producers = collections.defaultdict(lambda: dict.fromkeys(OUTCOMES, 0))
        for step, register, bit, outcome in self.query(
            results, "SELECT step, register, bit, outcome FROM faults"
        ):
            producers[self.holders[step][FLAGS[bit] if register == "apsr" else register]][outcome] += 1
        return dict(producers)

    def test_each_fault_counts_for_the_producer_that_the_notes_name(self):
        self.maxDiff = None
        for number, options in enumerate(
            [
                "",
                "--from 20 --to 30",
                "--function callee",
                "--shard 1/2",
                "--bits 2 --registers sp",
                "--effect clear --lasts step",
                "--horizon callee@1",
            ]
        ):
            with self.subTest(options):
                report = self.campaign(f"{number}.db", *options.split())
                self.assertEqual(by_name(report["producers"]), self.expected(f"{number}.db"))
                assert_adds_up(self, report)

    def test_a_sample_is_followed_across_its_gaps_and_adds_up_exactly(self):
        report = self.campaign("sample.db", "--sample=37")
        self.assertLess(len(self.query("sample.db", "SELECT * FROM steps")), len(self.trace))
        expected = self.expected("sample.db")
        self.assertCountEqual(by_name(report["producers"]), expected)
        for name, outcomes in by_name(report["producers"]).items():
            for outcome, faults in outcomes.items():
                self.assertAlmostEqual(faults, expected[name][outcome] * report["fault_space"] / 37, delta=8)
        assert_adds_up(self, report)

    def test_a_value_waits_for_its_use_and_not_for_a_callee_that_saves_it(self):
        (kept,) = [
            row for row in self.json("report", "whole.db")["producers"] if row["name"] == self.labels["kept"]
        ]
        wait = self.trace.index(self.labels["last_use"]) - self.trace.index(self.labels["kept"])
        self.assertEqual((kept["wait"], kept["uses"][0]["name"]), (wait, self.labels["last_use"]))
        self.assertEqual({use["function"] for use in kept["uses"]}, {"_start"})


class RiscV(AnnotatedProgram, ToolTest):
    source = "producers_riscv.S"
    compiler = ("clang-22", "--target=riscv32", "-march=rv32imf_zicsr", "-mabi=ilp32f")


class CortexM(AnnotatedProgram, ToolTest):
    source = "producers_arm.S"
    compiler = (*cortex_m.clang("cortex-m4f"), "-T", workloads.ARM.linker_script)

    def test_the_words_of_an_exception_frame_count_for_the_entry(self):
        report = self.campaign("memory.db", "--model=memory")
        (stacked,) = [row for row in report["values"] if row["producers"] == ["(exception entry)"]]
        self.assertEqual(stacked["name"], "(exception frame)")
        self.assertGreater(stacked["outcomes"]["sdc"], 0)
        assert_adds_up(self, report)


class OtherResults(ToolTest):
    def test_a_byte_counts_for_the_store_that_last_wrote_it(self):
        # The word is written at step 3, and its lowest byte again at step 6.
        elf = self.assemble(
            "li a0, 1; sw a0, 16(s1); nop; nop; sb a0, 16(s1); nop; lw a1, 0(s1); sw a1, 20(s1)"
        )
        self.call("campaign", elf, "--model=memory", "--until=done", "--observe=result", "-o", "m.db")
        report = self.json("report", "m.db")
        stores = [
            hex(address)
            for (address,) in self.query("m.db", "SELECT address FROM steps WHERE step IN (3, 6, 9)")
        ]
        self.assertEqual(
            {
                row["name"]: (row["outcomes"]["sdc"] // 8, row["wait"], row["uses"][0]["name"])
                for row in report["producers"]
                if row["outcomes"]["sdc"]
            },
            {
                stores[0]: (3 * 6, 6, "(end)"),
                stores[1]: (3, 3, "(end)"),
                "(start)": (4 * 9, 9, hex(int(stores[2], 16) - 4)),
            },
        )
        assert_adds_up(self, report)

    def test_memory_adds_up_and_names_the_variable_and_its_line(self):
        for number, options in enumerate(["--sample 500", "--bits 11", "--function fill", "--shard 1/2", ""]):
            with self.subTest(options):
                report = self.json(
                    "report",
                    model_programs.campaign(
                        self.folder, f"{number}.db", "ledger", "--model=memory", *options.split()
                    ),
                )
                assert_adds_up(self, report)
        (copies,) = [row for row in report["values"] if row["name"] == "copies" and row["outcomes"]["sdc"]]
        self.assertIn("words[index] =", (PROGRAMS / "ledger.c").read_text().splitlines()[copies["line"] - 1])
        self.assertEqual((copies["function"], copies["uses"][0]["function"]), ("fill", "on_stack"))

    def test_a_kernel_is_not_blamed_for_the_values_of_the_tasks_that_it_resumes(self):
        programs = ROOT / "tests" / "platform" / "programs"
        tasks = [
            "-march=rv32imac_zicsr",
            "-T",
            programs / "ram.ld",
            programs / "start.S",
            programs / "tasks.c",
        ]
        kernel = [
            "-DPERIOD=110",
            "-fuse-ld=lld",
            "-T",
            workloads.ARM.linker_script,
            ROOT / "tests/arm/programs/kernel.c",
        ]
        for command, switch in [
            ([*model_programs.RV32, *tasks], "on_timer"),
            ([*cortex_m.clang("cortex-m0plus"), *kernel], "on_pend_sv"),
            ([*cortex_m.clang("cortex-m4"), *kernel], "on_pend_sv"),
        ]:
            with self.subTest(command[1:3]):
                run(*command, "-O2", "-nostdlib", "-o", self.folder / "k.elf", status=0)
                self.call("campaign", "k.elf", "--sample=3000", "--jobs=1", "-o", "k.db", "--force")
                report = self.json("report", "k.db")
                self.assertLess(
                    by_name(report["producer_functions"])[switch]["sdc"], report["outcomes"]["sdc"] / 20
                )
                assert_adds_up(self, report)

    def test_models_without_a_producer_are_refused_with_the_reason(self):
        for number, (options, reason) in enumerate(
            [
                ("--model=skip", "hits an instruction"),
                ("--faults=2 --sample=9", "two values"),
                ("--effect=set --lasts=forever", "every later value"),
            ]
        ):
            results = model_programs.campaign(self.folder, f"{number}.db", "gate", *options.split())
            self.refused(reason, "report", results, "--by=value")
            self.assertNotIn("values", self.json("report", results))

    def test_a_run_that_cannot_be_made_again_keeps_its_other_tables(self):
        (self.folder / "input").write_text("1")
        results = model_programs.campaign(self.folder, "r.db", "ledger", "--stdin", "input")
        whole = self.json("report", results)
        (self.folder / "input").unlink()
        report = self.json("report", results)
        self.assertRegex(report["notes"][0], "Producers are not shown.*input")
        self.assertEqual((report["lines"], "values" in report), (whole["lines"], False))
        self.refused("cannot be made again", "report", results, "--by=producer")
        self.assertNotIn(b"Producers", self.call("report", results, "--by=line").stderr)

    def test_the_files_of_each_release_have_producers(self):
        for archive in (ROOT / "tests" / "compatibility" / "releases").glob("*.tar.xz"):
            with tarfile.open(archive) as packed:
                packed.extractall(self.folder)
            for results in ("finished.db", "sampled.db", "shard0.db", "unfinished.db"):
                with self.subTest(archive=archive.name, results=results):
                    assert_adds_up(self, self.json("report", results))


class Controller(controller.ControllerTest):
    def report(self, results, *options):
        return json.loads(self.bec("report", results, "--format=json", *options))

    def assert_blames_the_controller(self, report):
        source = (SOURCES / "weak.c").read_text().splitlines()
        worst = {row["name"]: row for row in report["values"][:2]}
        self.assertCountEqual(worst, ["setpoint", "integral"])
        self.assertEqual(source[worst["integral"]["line"] - 1].strip(), "integral += error;")
        self.assertIn("setpoint - read_speed()", source[worst["setpoint"]["uses"][0]["line"] - 1])
        self.assertGreater(worst["setpoint"]["wait"], 0.95 * report["steps"])
        self.assertLess(
            worst["integral"]["wait"], report["steps"] / 20
        )  # It is made anew in each of 24 ticks.
        self.assertEqual(
            [report[table][0]["name"] for table in ("producer_functions", "functions")],
            ["regulate", "read_speed"],
        )
        self.assertLess(
            by_name(report["producer_functions"])["read_speed"]["sdc"], report["outcomes"]["sdc"] / 8
        )
        assert_adds_up(self, report)

    def test_the_culprit_leads_and_not_the_loop_that_waits(self):
        self.assert_blames_the_controller(self.report("weak.db"))
        self.assert_blames_the_controller(self.report(self.campaign("gcc", compiler=controller.GCC)))
        self.assert_blames_the_controller(self.report(self.campaign("sample", "--sample=20000")))

    def test_the_culprit_leads_on_cortex_m_too(self):
        board = self.copy_sources("arm") / "board.c"
        board.write_text(
            re.sub(
                r"static void system_call.*?\n}\n",
                "#define system_call(...) done()\n"
                '__attribute__((noinline)) void done(void) { for (;;) __asm__ volatile(""); }\n',
                board.read_text().replace("static uint8_t duties", "uint8_t duties"),
                flags=re.DOTALL,
            )
        )
        for core in ("cortex-m0plus", "cortex-m4"):
            with self.subTest(core):
                results = self.campaign(
                    core,
                    "--until=done",
                    "--observe=duties",
                    main=board.with_name("weak.c"),
                    compiler=(*cortex_m.clang(core), "-fuse-ld=lld", "-fno-unroll-loops"),
                )
                self.assert_blames_the_controller(self.report(results))

    def test_text_leads_with_what_to_fix_and_its_command_works(self):
        name = "-it's $(here).db"
        for text in (
            self.bec("campaign", "weak.elf", f"--output={name}"),
            self.bec("merge", "weak.db", f"--output={name}", "--force"),
            self.bec("report", "--", name),
        ):
            self.assertRegex(
                text, r"What to fix.*\n\nValue .*\nsetpoint +regulate +weak.c:4 +weak.c:7 +2,\d{3} "
            )
            self.assertLess(text.index("setpoint"), text.index("read_speed"))
            command = shlex.split(re.search(r"^  bec (harden .*)", text, re.MULTILINE)[1])
            self.assertEqual(command[1], "./" + name)
        self.assertIn("setpoint", self.bec(*command))
        self.assertIn("It needs a whole campaign", self.bec("report", self.campaign("few", "--sample=500")))

    def test_csv_has_producers_only_on_request(self):
        def rows(*arguments):
            return list(csv.DictReader(io.StringIO(self.bec("report", *arguments, "--format=csv"))))

        self.assertEqual(
            {row["scope"] for row in rows("weak.db")},
            {"function", "line", "variable", "register", "instruction"},
        )
        report = self.report("weak.db")
        for scope, table in TABLES.items():
            self.assertEqual(
                [
                    (
                        row["scope"],
                        row["name"],
                        row["variables"].split("; "),
                        int(row["wait"]),
                        int(row["sdc"]),
                    )
                    for row in rows("weak.db", "--by", scope)
                ],
                [
                    (scope, row["name"], row["variables"], row["wait"], row["outcomes"]["sdc"])
                    for row in report[table]
                ],
            )
            self.assertEqual(self.report("weak.db", "--by", scope)[table], report[table])
            self.assertIn(
                report[table][0]["name"], self.bec("report", "weak.db", "--by", scope).splitlines()[3]
            )
        self.assertEqual(list(rows("weak.db", "weak.db", "--by=value")[0])[-2:], ["wait", "campaign"])

        worst = rows(self.hostile_campaign(), "--by=producer")[0]
        self.assertEqual(
            (worst["function"], worst["used_at"]),
            ("'" + shown(controller.HOSTILE_SYMBOL), f"'{controller.HOSTILE_FILE}:7"),
        )

    def test_a_stripped_program_has_addresses_for_lines(self):
        report = self.report(self.campaign("stripped", flags=["-s"]))
        self.assertEqual(report["values"][0]["outcomes"], report["producers"][0]["outcomes"])
        self.assertRegex(self.bec("report", "stripped.db"), r"\n\(unnamed\) +\(no symbol\) +0x\w+ +0x\w+")
        assert_adds_up(self, report)


if __name__ == "__main__":
    unittest.main()
