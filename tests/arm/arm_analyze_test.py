"""`bec analyze` on flags and conditions, and the debug information of both compilers."""

import collections
import json
import re
import unittest
from pathlib import Path

import cortex_m
from tool import run

PROGRAMS = Path(__file__).with_name("programs")
UNUSED = Path(__file__).parents[1] / "binary" / "programs" / "unused.c"


class AnalyzeTest(cortex_m.CortexMTest):
    def listing(self, elf, *options):
        functions = self.json("analyze", elf, *options)["functions"]
        return [step for function in functions for step in function["listing"]]

    def test_the_listing_has_one_register_of_flags(self):
        elf = self.on_runtime("cortex-m4", PROGRAMS / "conditions.S")
        text = self.call("analyze", elf).stdout.decode()
        self.assertRegex(text, r"cmp r0, #3 .*\n +out apsr +N=0 Z=1 C=1 V=0 +N,V masked\n")
        self.assertRegex(text, r"bxeq lr +in  lr .*executed: 31-0 own\n +in  apsr +Z\b")
        self.assertIn("apsr are N 31, Z 30, C 29, V 28, Q 27, GE 19-16.", text)
        self.assertNotRegex(text, r"tmp\d\[")
        rows = {step["instruction"]: step["registers"] for step in self.listing(elf)}
        self.assertEqual([(row["register"], row["access"]) for row in rows["adcs r0, r4"]],
                         [("r0", "read"), ("r4", "read"), ("apsr", "read"), ("r0", "write"),
                          ("apsr", "write")])
        shifted = rows["lsls r3, r0, #4"][0]
        self.assertEqual(shifted["classes"], "31-29 masked; 28 -> apsr[29]; 27-0 own")
        self.assertRegex(rows["pop {r4, pc}"][0]["classes"], r"-2 own$")

    def test_what_the_listing_claims_holds_in_a_campaign(self):
        elf = self.on_runtime("cortex-m4", PROGRAMS / "conditions.S")
        self.call("campaign", elf, "-o", "all.db", "--prune=none")
        faults = self.query("all.db", "SELECT step, register, bit, outcome FROM faults")
        outcomes = {row[:3]: row[3] for row in faults}
        listing = {int(step["address"], 16): step["registers"] for step in self.listing(elf)}
        checked = collections.Counter()
        for step, address in self.query("all.db", "SELECT step, address FROM steps")[:-1]:
            for row in listing[address]:
                moment = step + (row["access"] == "write")
                for bit in (bit for bit in range(32) if int(row["masked"], 16) >> bit & 1):
                    self.assertEqual(outcomes[moment, row["register"], bit], "benign", (hex(address), row))
                for kind, bit, *target in claims_of(row) if row.get("edge") == "any" else ():
                    checked[kind] += 1
                    other = outcomes[step + (kind != "="), *target]
                    self.assertEqual(outcomes[step, row["register"], bit], other, (hex(address), row, bit))
        self.assertLessEqual({"stay", "->"}, set(checked))

    def test_every_table_has_the_same_surface(self):
        for core in ("cortex-m0plus", "cortex-m4", "cortex-m7"):
            elf = self.on_runtime(core, PROGRAMS / "variables.c", compiler="gcc")
            for options in ((), ("--profile",)):
                with self.subTest(core=core, options=options):
                    summary = self.json("analyze", elf, "--summary", *options)
                    registers = self.json("analyze", elf, "--by=register", *options)["registers"]
                    self.assertEqual(sum(row["surface"] for row in registers), summary["surface"])
                    self.assertEqual([row["name"] for row in registers].count("apsr"), 1)
                    self.assertEqual(summary["unseen_steps"], 0)

    def test_a_skipped_return_leaves_live_what_the_next_instruction_reads(self):
        source = """.syntax unified; .thumb; .globl main; .type main, %function
            main: ldr r1, [sp]; ldr r2, [sp]; cmp r2, #0; it eq; bxeq lr; str r1, [sp]; bx lr"""
        elf = self.on_runtime("cortex-m3", self.write(source, ".S"))
        rows = self.json("analyze", elf, "--function=main", "--by=instruction")["instructions"]
        surface = {row["assembly"]: row["surface"] for row in rows}
        self.assertEqual(surface["bxeq lr"], surface["it eq"] - 1)  # Only Z has died.

    def test_variables_and_lines(self):
        for compiler in ("gcc", "clang"):
            for level in ("0", "2"):
                with self.subTest(compiler=compiler, level=level):
                    flags = ("-g", "-ffunction-sections", "-Wl,--gc-sections", "-Dtotal=rounds")
                    sources = (PROGRAMS / "variables.c", UNUSED)
                    elf = self.on_runtime("cortex-m7", *sources, compiler=compiler, level=level, flags=flags)
                    self.call("campaign", elf, "-o", "all.db", "--force")
                    report = self.json("report", "all.db")
                    self.assertNotRegex(json.dumps(report), "unused|gone|lost")
                    self.assert_lines_of_mix(report["instructions"])
                    if level == "2":
                        self.assert_variables_of_functions(elf)

    def assert_lines_of_mix(self, instructions):
        rows = [row for row in instructions if row["function"] == "mix"]
        self.assertTrue(rows)
        self.assertEqual({Path(row["file"]).name for row in rows if "file" in row}, {"variables.c"})
        self.assertLessEqual({9}, {row.get("line") for row in rows})

    def assert_variables_of_functions(self, elf):
        for function, register, variable in [
            ("mix", "s0", "low"), ("mix", "s1", "high"), ("mix", "r0", "count"),
            ("widen", "s0", "wide"), ("widen", "s1", "wide"),
        ]:
            step = self.json("inject", elf, f"--step={function}", "--register=r0", "--bit=0")["step"]
            narrowed = (f"--from={step}", f"--to={step + 1}", f"--registers={register}")
            self.call("campaign", elf, "-o", "one.db", "--force", *narrowed)
            self.assertEqual([row["name"] for row in self.json("report", "one.db")["variables"]], [variable])

    def test_a_veneer_is_named_after_its_function(self):
        source = self.write(
            """namespace dsp { __attribute__((noinline, section(".data.far")))
               int step(int x) { return x + 1; } }
               volatile int seed; extern "C" int main() { return 2 * dsp::step(seed); }""", ".cc")
        for compiler in (cortex_m.gcc("cortex-m3"), [*cortex_m.clang("cortex-m3"), "-fuse-ld=lld"]):
            layout = "-Wl,-e,main,-Ttext=0x100000,-Tdata=0x20000000"
            elf = self.build(*compiler, "-O2", "-nostdlib", "-fno-exceptions", layout, source)
            self.assertRegex(run("llvm-nm-22", elf).stdout.decode(), "veneer|Thunk")
            names = [function["name"] for function in self.json("analyze", elf, "--summary")["functions"]]
            self.assertIn("veneer for dsp::step(int)", names)
            self.assertFalse([name for name in names if name.startswith("$")])


def claims_of(row):
    """Each equivalence of a read: its sign, the bit, and the other flip's register and bit."""
    for high, low, kind, register, top, bottom in re.findall(
        r"(\d+)(?:-(\d+))? (stay|->|=)(?: (\w+)\[(\d+)(?:-(\d+))?\])?", row["classes"]
    ):
        for bit in range(int(low or high), int(high) + 1):
            if kind == "stay":
                yield kind, bit, row["register"], bit
            else:
                yield kind, bit, register, int(top) - (int(high) - bit if bottom else 0)


if __name__ == "__main__":
    unittest.main()
