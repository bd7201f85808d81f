"""What the commands print, and what they refuse."""

import csv
import subprocess
import unittest

import workloads
from tool import ToolTest

COPY = "lw t1, 0(s1); sw t1, 16(s1)"


class CommandsTest(ToolTest):
    def rows(self, *arguments):
        return list(csv.DictReader(self.call(*arguments, "--format", "csv").stdout.decode().splitlines()))

    def test_benchmarks_print_what_they_print_under_qemu(self):
        for options in (workloads.Options(), workloads.Options("gcc", "s", "rv64imc")):
            for name in workloads.PAPER_PROGRAMS + workloads.LIBRARY_PROGRAMS:
                program = workloads.build(name, self.folder, options)
                expected = subprocess.run([options.qemu, program], capture_output=True, check=True)
                self.assertEqual(self.call("run", program).stdout, expected.stdout, name)

    def test_run_passes_on_streams_and_status(self):
        program = self.assemble(
            "li a0, 2; addi a1, s1, 4; li a2, 2; li a7, 64; ecall; li a0, 7; li a7, 93; ecall"
        )
        done = self.call("run", program, status=7)
        self.assertEqual((done.stdout, done.stderr), (b"", b"1u"))

    def test_compiled_programs_have_equal_totals_at_every_level_and_on_both_engines(self):
        for name, options in (
            ("bitcount", {}),
            ("bitcount", {"compiler": "gcc", "level": "0"}),
            ("crc32", {"compiler": "gcc", "march": "rv64imc"}),
            ("aes", {"level": "s"}),
        ):
            program = self.benchmark(name, **options)
            verdicts = self.json("validate", program, "--all-levels")
            self.assertEqual([verdict["notes"] for verdict in verdicts], [[]] * 3)
            self.assertEqual(
                [verdict["classes"] for verdict in verdicts], sorted(v["classes"] for v in verdicts)[::-1]
            )
            for level in ("value", "paper", "bit", "trace"):
                totals = self.json("campaign", program, "--prune", level, "-o", "vector.db", "--force")
                self.assertEqual(totals["outcomes"], verdicts[0]["outcomes"])
            if name != "aes":
                self.call("campaign", program, "--engine", "reference", "-o", "plain.db", "--force")
                self.assert_same_results("vector.db", "plain.db")

    def test_results_do_not_depend_on_jobs_or_simd(self):
        program = self.benchmark("sha1")
        self.call("campaign", program, "-o", "one.db", "--jobs", 1)
        self.call("campaign", program, "-o", "five.db", "--jobs", 5, "--simd", "portable")
        self.assert_same_results("five.db", "one.db")

    def test_lanes_are_never_more_than_full(self):
        # Most of its steps take the slow path.
        program = self.assemble(
            ".option arch, +zicsr; li t0, 200; 1: csrw mscratch, t0; csrr t1, mscratch; csrr t2, mscratch;"
            "add a0, a0, t1; addi t0, t0, -1; bnez t0, 1b; li a7, 93; ecall"
        )
        statistics = self.json("campaign", program, "-o", "results.db", "--statistics")["statistics"]
        self.assertTrue(0 < statistics["lane_occupancy"] <= 1, statistics)

    def test_plan_lists_intervals_and_representatives(self):
        program = (self.assemble("lw t1, 0(s1); nop; andi t2, t1, 1; sw t2, 16(s1)"), "--registers", "t1")
        rows = self.rows("plan", *program, "--prune", "paper")
        self.assertEqual(
            rows[:2],
            [
                {"first": "3", "last": "4", "register": "t1", "bit": "0", "class": "1"},
                {"first": "3", "last": "4", "register": "t1", "bit": "1", "class": "0"},
            ],
        )
        self.assertEqual(len(rows), 32)
        (only,) = self.rows("plan", *program, "--prune", "paper", "--representatives")
        self.assertEqual(
            [only[key] for key in ("step", "register", "weight", "occurrence")], ["5", "t2", "2", "0"]
        )
        plan = self.json("plan", *program, "--prune", "value")
        self.assertEqual((len(plan["intervals"]), plan["runs"], plan["faults"]), (32, 32, 6 * 32))

    def test_flips_that_sit_in_memory_need_no_run(self):
        program = self.assemble("lw t1, 0(s1); sw t1, 8(s1); lw t2, 8(s1); andi t2, t2, 1; sw t2, 16(s1)")
        rows = self.rows("plan", program, "--observe", "result", "--registers", "t1", "--representatives")
        self.assertEqual([row["outcome"] for row in rows], ["sdc"] + ["benign"] * 31)

    def test_inject_tells_where_the_run_departs(self):
        program = self.assemble(COPY)
        text = self.call(
            "inject", program, "--observe", "result", "--step", 3, "--register", "x6", "--bit", 0
        ).stdout
        self.assertIn(b"at step 3, which stores 0xff1 instead of 0xff0", text)
        self.assertIn(b"sdc: byte 0 of the output is 0xf1 instead of 0xf0", text)
        replay = self.json("inject", program, "--step", 2, "--register", "s1", "--bit", 0)
        self.assertEqual((replay["outcome"], replay["departure_step"]), ("trap", 2))
        self.assertTrue(self.json("inject", program, "--step", 2, "--register", "fp", "--bit", 0)["masked"])

    def test_filters_narrow_the_fault_space(self):
        program = self.benchmark("rsa")
        whole = self.json("campaign", program, "-o", "whole.db")
        part = self.json("campaign", program, "-o", "part.db", "--function", "raise_to")
        self.assertEqual(
            part["functions"], [entry for entry in whole["functions"] if entry["name"] == "raise_to"]
        )
        self.assertEqual(
            self.json("plan", program, "--summary", "--from", 10, "--to", 30)["faults"], 20 * 31 * 32
        )
        self.json(
            "campaign",
            program,
            "-o",
            "call.db",
            "--from",
            "multiply",
            "--to",
            "multiply",
            "--registers",
            "a0,a1",
        )
        entry = "SELECT min(address) FROM instructions WHERE function = ?"
        entered = f"SELECT count(*) FROM steps WHERE address = ({entry})"
        self.assertEqual(self.query("call.db", entered, "multiply"), [(1,)])

    def test_a_sample_says_that_it_is_one(self):
        program = self.benchmark("crc32")
        exact = self.json("campaign", program, "-o", "exact.db")
        sampled = self.json("campaign", program, "-o", "sample.db", "--sample", 5000, "--seed", 3)
        self.assertEqual(sum(sampled["outcomes"].values()), exact["faults"])
        low, high = sampled["sample"]["intervals"]["sdc"]
        self.assertTrue(low < sampled["outcomes"]["sdc"] < high)
        drawn = self.query("sample.db", "SELECT step, register, bit, outcome FROM faults")
        self.assertEqual(len(drawn), 5000)
        lookup = "SELECT outcome FROM faults WHERE step = ? AND register = ? AND bit = ?"
        for *fault, outcome in drawn[::25]:
            self.assertEqual(self.query("exact.db", lookup, *fault), [(outcome,)])
        self.assertIn(
            b"ESTIMATED",
            self.call("campaign", program, "-o", "sample.db", "--sample", 5000, "--seed", 3).stdout,
        )

    def test_compare_fails_past_its_threshold(self):
        for name, body in (("short", COPY), ("long", COPY.replace(";", "; nop; nop;"))):
            self.call(
                "campaign", self.assemble(body, f"{name}.elf"), "--observe", "result", "-o", f"{name}.db"
            )
        failing = self.json("compare", "short.db", "long.db")["failing"]
        self.assertGreater(failing["b"], failing["a"] + 2 * 32)
        self.call("compare", "short.db", "long.db", "--threshold", "5%", status=1)
        self.call("compare", "short.db", "long.db", "--threshold", "500")
        self.call("compare", "short.db", "short.db", "--threshold", "0")
        self.refused("give a percentage", "compare", "short.db", "long.db", "--threshold", "nan")

    def test_bad_files_are_refused_by_cause(self):
        whole = (self.folder / self.assemble(COPY)).read_bytes()
        for name, contents in (("text", b"int main;"), ("empty", b""), ("cut", whole[: len(whole) // 2])):
            (self.folder / name).write_bytes(contents)
        for path, cause in (
            ("absent", "No such file"),
            (".", "directory"),
            ("text", "not an ELF file"),
            ("empty", "empty"),
            ("cut", "truncated"),
            ("/bin/sh", "not RISC-V"),
        ):
            self.refused(cause, "campaign", path, "-o", "results.db")
        self.assertFalse((self.folder / "results.db").exists())

    def test_a_fault_free_run_must_end(self):
        self.refused("traps at step 2", "run", self.assemble("sw t1, 0(zero)"))
        self.refused(
            "has not ended after 1,000 steps",
            "run",
            self.assemble("1: addi t1, t1, 1; j 1b"),
            "--max-steps",
            1000,
        )
        self.refused("never ends", "run", self.assemble("1: j 1b"), "--until", "done")
        self.refused("error handler", "run", self.assemble("failed: nop"), "--detect", "failed")

    def test_bad_options_are_refused_by_cause(self):
        program = self.assemble(COPY + "; j done; unused: ret")
        for cause, *options in (
            ("no symbol 'nothing'", "--until", "nothing"),
            ("no symbol 'nothing'", "--function", "nothing"),
            ("size of 'numbers'", "--observe", "numbers"),
            ("no instruction", "--until", "0x3"),
            ("three fields", "--memory", "0:4K"),
            ("overlap", "--memory", "0:8K:r", "--memory", "0x1000:4K:r"),
            ("limit", "--memory", "0:3G:rw"),
            ("never executes", "--function", "unused"),
            ("does not get there", "--from", "unused"),
            ("does not get there", "--to", 99),
            ("leaves no step", "--from", 3, "--to", 2),
            ("no register", "--registers", "x32"),
            ("no bits", "--registers", "zero"),
            ("I/N", "--shard", "2/2"),
            ("whole number", "--jobs", -1),
            ("faults that there are", "--sample", 99999),
            ("--sample", "--seed", 1),
            ("--prune", "--prune", "most"),
            ("no effect", "--engine", "reference", "--simd", "portable"),
            ("--slurm", "--sbatch=--time=1"),
        ):
            self.refused(cause, "campaign", program, "-o", "results.db", *options)
        self.refused("has 5 steps", "inject", program, "--step", 5, "--register", "a0", "--bit", 0)
        self.refused("bits 0 to 31", "inject", program, "--step", 0, "--register", "a0", "--bit", 32)


if __name__ == "__main__":
    unittest.main()
