"""The tables of `bec report` for memory, for other single faults, for pairs, and for several campaigns."""

import collections
import csv
import io
import json
import shlex
import sqlite3
import unittest
from contextlib import closing

import cortex_m
import model_programs
import workloads
from controller import HOSTILE_SYMBOL, OUTCOMES, ROOT, shown
from tool import BEC, ToolTest, run

MEMORY_TABLES = ("areas", "frames", "variables", "fields", "functions", "lines", "instructions")


def harmful(rows):
    """The names of the rows that have a fault that is not benign, each with its function."""
    return {(row["name"], row.get("function")) for row in rows
            if sum(row["outcomes"].values()) > row["outcomes"]["benign"]}


def faults_by_name(rows):
    return {(row["name"], row.get("function")): sum(row["outcomes"].values()) for row in rows}


class ModelTest(ToolTest):
    def campaign(self, results, *arguments, **how):
        return model_programs.campaign(self.folder, results, *arguments, **how)

    def csv(self, *arguments):
        text = self.call("report", *arguments, "--format=csv").stdout.decode()
        return list(csv.DictReader(io.StringIO(text)))

    def assert_adds_up(self, report, tables):
        for table in tables:
            sums = {name: sum(row["outcomes"][name] for row in report[table]) for name in OUTCOMES}
            self.assertEqual(sums, report["outcomes"], table)


class Memory(ModelTest):
    def memory(self, *options, results="memory.db", **how):
        return self.json("report", self.campaign(results, "ledger", "--model=memory", *options, **how))

    def of_program(self, elf, *options):
        self.call("campaign", elf, "--model=memory", "--jobs=1", "-o", "own.db", "--force", *options)
        return self.json("report", "own.db")

    def test_every_table_adds_up(self):
        for number, options in enumerate(
            ["", "--bits 11", "--bits byte --effect set", "--lasts forever", "--function fill",
             "--from 20 --to 60", "--shard 1/2", "--locations accounts --locations fill --bits 2"]
        ):
            with self.subTest(options):
                report = self.memory(*options.split(), results=f"{number}.db")
                self.assert_adds_up(report, MEMORY_TABLES)
                self.assertGreater(report["outcomes"]["sdc"], 0)
        self.assertEqual(harmful(report["areas"]), {("static data", None), ("code", None)})
        self.assertEqual(harmful(report["variables"]), {("accounts", None), ("fill", None)})
        self.assertIn("--locations", report["warnings"][0])

    def test_a_sample_is_scaled_up(self):
        report = self.memory("--locations", "accounts", "--sample", "500")
        (accounts,) = report["variables"]
        self.assertEqual((report["basis"], accounts["outcomes"]), ("estimate", report["outcomes"]))
        self.assertEqual(sum(accounts["outcomes"].values()), 48 * 8 * report["steps"])

    def test_fields_have_the_faults_that_the_result_file_lists(self):
        report = self.memory()
        symbols = run("llvm-nm-22", self.folder / "ledger.elf").stdout.decode().split()
        accounts = int(symbols[symbols.index("accounts") - 2], 16)
        fields = {row["name"]: row for row in report["fields"]}
        query = """SELECT count(*) FROM memory_faults
                   WHERE outcome = 'sdc' AND location - ?1 BETWEEN 0 AND 47
                   AND (location - ?1) % 16 BETWEEN ?2 AND ?3"""
        for name, first, last in [("kind", 0, 0), ("balance", 4, 7), ("limits.high", 10, 11),
                                  ("is_open|is_shared", 12, 12)]:
            ((expected,),) = self.query("memory.db", query, accounts, first, last)
            self.assertEqual(fields[f"accounts[].{name}"]["outcomes"]["sdc"], expected, name)
            # Nothing touches the archive, so it has no rows.
            untouched = fields[f"archive[].{name}"]["outcomes"]
            self.assertEqual(untouched["benign"], 4096 * (last - first + 1) * 8 * report["steps"])
        self.assertEqual(fields["accounts[].balance"]["variable"], "accounts")
        self.assertTrue(fields["accounts[].balance"]["file"].endswith("ledger.c"))

    def test_each_compiler_gives_the_same_names(self):
        expected = {("accounts[].balance", None), ("accounts[].limits.high", None),
                    ("accounts[].is_open|is_shared", None), ("calls", "on_stack"), ("copies[]", "on_stack"),
                    ("(return address)", "on_stack"), ("(heap block)", "on_heap")}
        for number, compiler in enumerate([
            (*model_programs.RV32, "-O0"),
            ("riscv64-unknown-elf-gcc", "-march=rv64imc", "-mabi=lp64", "-mno-relax", "-O1", "-gdwarf-4"),
            (*cortex_m.clang("cortex-m3"), "-fuse-ld=lld", "-Os"),
            (*cortex_m.gcc("cortex-m0plus"), "-O2"),
        ]):
            with self.subTest(compiler):
                (self.folder / "ledger.elf").unlink(missing_ok=True)
                found = harmful(self.memory(results=f"{number}.db", compiler=compiler)["fields"])
                self.assertLessEqual(expected, found)
                self.assertFalse([name for name, _ in found
                                  if name.endswith((".kind", ".low", "(padding)")) or "no symbol" in name])

    def test_symbols_serve_without_debug_information(self):
        found = harmful(self.memory(flags=())["variables"])
        self.assertLessEqual({("accounts", None), ("(unnamed stack)", "on_stack"),
                              ("(return address)", "on_stack")}, found)

    def test_a_slot_belongs_to_each_frame_for_as_long_as_it_lasts(self):
        elf = self.assemble(
            "la sp, numbers + 16; jal first; jal second; j done;"
            "first: addi sp, sp, -16; sw ra, 12(sp); nop; lw ra, 12(sp); addi sp, sp, 16; ret;"
            "second: addi sp, sp, -8; sw s1, 4(sp); addi sp, sp, 8; ret"
        )
        report = self.of_program(elf, "--until", "done")
        on_stack = faults_by_name(row for row in report["fields"] if row["area"] == "stack")
        self.assertEqual(
            {name: faults // 8 for name, faults in on_stack.items()},  # Bytes times steps.
            {("(unnamed stack)", "first"): 16 + 12 * 3, ("(return address)", "first"): 4 * 3,
             ("(unnamed stack)", "second"): 8 + 4, ("(saved s1)", "second"): 4})
        self.assertEqual(harmful(report["frames"]), {("first", None)})

    def test_tasks_keep_their_frames_while_others_run(self):
        programs = ROOT / "tests" / "platform" / "programs"
        run(*model_programs.RV32, "-march=rv32imac_zicsr", "-g", "-nostdlib", "-T", programs / "ram.ld",
            programs / "start.S", programs / "tasks.c", "-o", self.folder / "tasks.elf", status=0)
        self.assertLessEqual({("(saved a0)", "on_timer"), ("(saved ra)", "on_timer")},
                             harmful(self.of_program("tasks.elf")["variables"]))

        run(*cortex_m.clang("cortex-m3"), "-O2", "-g", "-nostdlib", "-fuse-ld=lld", "-T",
            workloads.ARM.linker_script,
            "-DCOOPERATIVE", ROOT / "tests" / "arm" / "programs" / "kernel.c", "-o",
            self.folder / "kernel.elf", status=0)
        report = self.of_program("kernel.elf")
        self.assertLessEqual({("(exception frame)", "on_svc"), ("round", "mix"), ("round", "integrate")},
                             harmful(report["variables"]))
        self.assert_adds_up(report, MEMORY_TABLES)

    def test_names_stay_text(self):
        self.campaign("plain.db", "ledger", "--to=1", flags=())
        run("llvm-objcopy-22", b"--redefine-sym=accounts=" + HOSTILE_SYMBOL, "ledger.elf", cwd=self.folder)
        self.assertIn((shown(HOSTILE_SYMBOL), None), harmful(self.memory()["fields"]))
        self.assertEqual(self.csv("memory.db", "--by=field")[0]["name"], "'" + shown(HOSTILE_SYMBOL))

    def test_a_damaged_row_is_refused(self):
        self.memory()
        with closing(sqlite3.connect(self.folder / "memory.db")) as database, database:
            database.execute("INSERT INTO intervals VALUES (4, 9, 2, 0, 256, 0, 0, 0)")
        self.refused("a row for the byte 0x4 has impossible numbers", "report", "memory.db")

    def test_a_run_that_cannot_be_made_again_still_has_its_variables(self):
        (self.folder / "input").write_text("1")
        whole = self.memory("--stdin", "input")
        (self.folder / "input").unlink()
        report = self.json("report", "memory.db")
        self.assertRegex(report["notes"][0], "Frames and the heap are not shown.*input")
        self.assertEqual([row["name"] for row in report["frames"]], ["(unknown)"])
        self.assertEqual(report["variables"][0], whole["variables"][0])
        self.assert_adds_up(report, MEMORY_TABLES)


class OtherModels(ModelTest):
    def test_faults_of_a_step_go_by_instruction_first(self):
        for model in ("skip", "pc", "instruction"):
            results = self.campaign(f"{model}.db", "gate", "--model", model)
            report = self.json("report", results)
            self.assert_adds_up(report, ("instructions", "lines", "functions"))
            self.assertEqual((report["model"]["name"], report["variables"], report["registers"]),
                             (model, [], []))
            self.assertRegex(self.call("report", results).stdout.decode(),
                             r"(?s)\nInstruction .*\nLine .*\nFunction ")
            self.refused("whose tables are by instruction, line, function", "report", results,
                         "--by=variable")
        self.refused("--by", "analyze", "gate.elf", "--by=frame")

    def test_campaigns_side_by_side(self):
        files = [self.campaign("register.db", "ledger"),
                 self.campaign("memory.db", "ledger", "--model=memory")]
        alone = [self.json("report", each) for each in files]
        self.assertEqual(self.json("report", *files)["campaigns"], alone)
        rows = self.csv(*files, "--by=variable")
        self.assertEqual([row.pop("campaign") for row in rows],
                         [each for each, report in zip(files, alone) for _ in report["variables"]])
        self.assertEqual(rows, [row for each in files for row in self.csv(each, "--by=variable")])
        sdc = [next(row["outcomes"]["sdc"] for row in report["functions"] if row["name"] == "fill")
               for report in alone]
        self.assertRegex(self.call("report", *files).stdout.decode(),
                         rf"\nfill +{sdc[0]:,} +\S+ +{sdc[1]:,} ")

        self.refused("register.db has bit flips in registers", "report", *files, "--by=frame")
        self.refused("another program (gate.elf", "report", files[0], self.campaign("gate.db", "gate"))
        patient = self.campaign("patient.db", "ledger", "--model=skip", "--max-steps=9999")
        self.assertIn("max-steps 9999", self.json("report", files[0], patient)["campaigns"][1]["warnings"][0])


class Pairs(ModelTest):
    def replay(self, command):
        return json.loads(self.call(*shlex.split(command)[1:], "--format=json").stdout)

    def test_the_listed_skips_are_those_that_fail_only_together(self):
        results = self.campaign("pairs.db", "gate", "--model=skip", "--faults=2")
        singles = self.campaign("skips.db", "gate", "--model=skip")
        fails = "outcome IN ('sdc', 'trap', 'hang')"
        failing = self.query(singles, f"SELECT step, address FROM faults WHERE {fails}")
        steps, addresses = map(set, zip(*failing))
        start = "bec inject gate.elf --until granted --until denied --model skip"
        listed = {pair["command"]: pair for pair in self.json("report", results, "--by=pair")["pairs"]}
        expected = {}
        for first in set(range(self.json("report", singles)["steps"])) - steps:
            for second in range(first + 1, first + 30):
                command = f"{start} --step {first} --second-step {second}"
                done = run(BEC, *command.split()[1:], "--format=json", cwd=self.folder)
                if done.returncode != 0:
                    break  # The run with the first fault has ended.
                replay = json.loads(done.stdout)
                # The fault-free run executes no address twice.
                if replay["outcome"] != "benign" and replay["second_address"] not in addresses:
                    expected[command] = replay["outcome"]
        self.assertEqual({command: pair["outcome"] for command, pair in listed.items()}, expected)
        self.assertIn(("sdc", "granted"), {(pair["outcome"], pair["ending"]) for pair in listed.values()})

        self.assertEqual([row["command"] for row in self.csv(results, "--by=pair")], list(listed))
        text = self.call("report", results, "--by=pair").stdout.decode()
        self.assertEqual([line.split("  #")[0].strip() for line in text.splitlines() if "inject" in line],
                         list(listed))
        self.assertRegex(self.call("report", results).stdout.decode(),
                         r"sdc, ending at granted: \d+ pairs\n.* in matches, gate\.c:")
        self.refused("whose tables are by", "report", singles, "--by=pair")
        self.refused("one file", "report", results, singles, "--by=pair")
        self.refused("no such map", "report", results, "-o", "page.html", "--map-from=3")

    def test_groups_count_every_pair_and_their_commands_replay(self):
        for number, options in enumerate(
            ["--registers a0,a1 --bits byte --effect clear", "--model instruction --sample 3000",
             "--model memory --locations entered --locations secret --bits 16 --effect clear"]
        ):
            with self.subTest(options):
                results = self.campaign(f"{number}.db", "gate", "--faults=2", *options.split())
                report = self.json("report", results, "--by=pair")
                joint = report["joint_failures"]

                def key(pair):
                    addresses = pair["first"]["address"], pair["second"]["address"]
                    return pair["outcome"], pair["ending"], addresses

                self.assertEqual({key(group): group["pairs"] for group in joint["groups"]},
                                 collections.Counter(map(key, report["pairs"])))
                self.assertEqual(sum(ending["pairs"] for ending in joint["endings"]), len(report["pairs"]))
                self.assertEqual(joint["sampled"], "--sample" in options)
                self.assertTrue(joint["groups"])
                for group in joint["groups"][:8]:
                    self.assertEqual(self.replay(group["command"])["outcome"], group["outcome"])


if __name__ == "__main__":
    unittest.main()
