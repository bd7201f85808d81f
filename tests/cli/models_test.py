"""The fault models as users meet them. The known answers follow from the programs' few instructions."""

import collections
import itertools
import random
import shlex
import unittest

from cortex_m import CortexMTest

ENDS = ("--until=done", "--observe=result")
# Steps 2 to 6. `numbers` begins 0x0ff0, 0x7531, and the result is 0x30 twice.
COPY = "lw a0, 0(s1); andi a0, a0, 0x3c; sw a0, 16(s1); sw a0, 20(s1); nop"
MODELS = [
    "--model memory",
    "--model memory --bits 3 --lasts forever",
    "--model pc",
    "--model instruction",
    "--model skip",
    "--model skip --bits 2",
    "--effect set",
    "--bits byte --lasts step",
    "--effect clear --lasts forever",
]
PAIRS = ("--model=skip", "--faults=2")


class ModelTest(CortexMTest):
    def outcomes(self, program, *options):
        return {name: count for name, count in self.campaign(program, *options)["outcomes"].items() if count}

    def inject(self, program, *options):
        return self.json("inject", program, *ENDS, *options)


class KnownAnswers(ModelTest):
    def test_memory(self):
        program = self.assemble(COPY)
        # Four bits pass the mask, and are read by step 2.
        self.assertEqual(
            self.outcomes(program, *ENDS, "--model=memory", "--locations=numbers:4"),
            {"sdc": 4 * 3, "benign": 32 * 7 - 12},
        )
        # The first word is stored by step 4 and the second by step 5.
        result = (*ENDS, "--model=memory", "--locations=result")
        self.assertEqual(self.outcomes(program, *result)["sdc"], 32 * 2 + 32 * 1)
        self.assertEqual(self.outcomes(program, *result, "--lasts=step"), {"benign": 64 * 7})
        self.assertEqual(self.outcomes(program, *result, "--lasts=forever", "--effect=set")["sdc"], 60 * 7)
        self.assertEqual(self.outcomes(program, *result, "--effect=clear")["sdc"], 2 * 2 + 2 * 1)
        self.assertEqual(self.campaign(program, *result, "--bits=3")["faults"], 62 * 7)
        self.assertEqual(self.campaign(program, *result, "--bits=byte")["faults"], 8 * 7)

    def test_level_value_runs_each_loaded_bit_and_trace_leaves_out_the_masked_ones(self):
        options = (self.assemble(COPY), *ENDS, "--model=memory", "--locations=numbers:16", "--summary")
        self.assertEqual(self.json("plan", *options, "--prune=value")["runs"], 32)
        self.assertEqual(self.json("plan", *options)["masked"], 28)

    def test_untouched_memory_costs_nothing(self):
        program = self.assemble(COPY)
        sizes, runs = [], []
        for size in ("4K", "512M"):
            options = ("--memory=0x10000:64K:rwx", f"--memory=0x40000000:{size}:rw", "--model=memory")
            summary = self.json("campaign", program, *ENDS, *options, "-o", f"{size}.db")
            sizes.append((self.folder / f"{size}.db").stat().st_size)
            runs.append(summary["runs"])
        self.assertEqual(summary["faults"], 7 * 8 * (2**29 + 2**16))
        self.assertEqual((sizes[0], runs[0]), (sizes[1], runs[1]))

    def test_a_flip_in_code_is_seen_by_the_next_fetch(self):
        program = self.assemble(
            "li a1, 3; again: addi a0, a0, 1; addi a1, a1, -1; bnez a1, again; sw a0, 16(s1)"
        )
        # Bit 21 makes the addend 3, in the second and third round.
        in_memory = self.inject(program, "--model=memory", "--step=4", "--location=again+2", "--bit=5")
        self.assertEqual(in_memory["observed"]["result"][:2], "07")
        for lasts, total in (("step", "05"), ("overwrite", "07"), ("forever", "07")):
            story = self.inject(
                program, "--model=instruction", f"--lasts={lasts}", "--step=again@2", "--bit=21"
            )
            self.assertEqual((story["observed"]["result"][:2], story["becomes"]), (total, "addi a0, a0, 3"))
        for options, total in (
            (["--step=again@2"], "02"),
            (["--step=again@2", "--lasts=forever"], "01"),
            (["--step=again@1", "--bits=3"], "00"),
            (["--step=again@1", "--second-step=6"], "01"),
        ):
            self.assertEqual(self.inject(program, "--model=skip", *options)["observed"]["result"][:2], total)

    def test_durations_in_a_register(self):
        program = self.assemble(
            "li a0, 1; sw a0, 16(s1); sb a0, 20(s1); li a0, 3; sb a0, 21(s1); addi a0, a0, 0;" "sb a0, 22(s1)"
        )
        for step, options, result in [
            (3, "--lasts=step", "0300000001030300"),
            (3, "--lasts=overwrite", "0300000003030300"),
            (6, "--lasts=step", "0100000001010300"),
            (7, "--lasts=step", "0100000001030100"),
            (3, "--lasts=forever --effect=clear", "0100000001010100"),
            (2, "--lasts=forever", "0300000003030300"),
            (3, "--bits=2", "0700000007030300"),
        ]:
            story = self.inject(program, f"--step={step}", "--register=a0", "--bit=1", *options.split())
            self.assertEqual(story["observed"]["result"], result, (step, options))

    def test_the_pc(self):
        program = self.assemble(COPY)
        self.assertEqual(self.campaign(program, *ENDS, "--model=pc")["faults"], 31 * 7)
        self.assertIn("misaligned", self.inject(program, "--model=pc", "--step=3", "--bit=1")["ending"])
        story = self.inject(program, "--model=pc", "--step=3", "--bit=2")
        self.assertEqual(story["value_after"], story["address"] ^ 4)
        self.assertIn("executes", story["departure"])
        self.refused("has the bits 1 to 31", "inject", program, *ENDS, "--model=pc", "--step=3", "--bit=0")

    def test_pairs_reach_as_far_as_the_first_fault_lets_the_run_go(self):
        # Skipping step 0 or 1 makes the load trap or miss; the others leave the length as it is.
        program = self.assemble(COPY)
        self.assertEqual(self.campaign(program, *ENDS, *PAIRS, "--from=2")["faults"], 4 + 3 + 2 + 1)
        self.assertEqual(self.campaign(program, *ENDS, *PAIRS, "--to=1")["faults"], 1)
        self.refused(
            "retires 2 steps", "inject", program, *ENDS, "--model=skip", "--step=0", "--second-step=2"
        )
        twice = ("--step=1", "--register=a0", "--bit=4", "--second-step=3", "--second-register=a0")
        self.assertEqual(self.inject(program, *twice, "--second-bit=4")["outcome"], "sdc")
        # The same bit twice, before it is read, is no fault at all.
        twice = ("--model=memory", "--step=0", "--location=numbers", "--bit=4", "--second-step=2")
        for bit, outcome in ((4, "benign"), (5, "sdc")):
            story = self.inject(program, *twice, "--second-location=numbers", f"--second-bit={bit}")
            self.assertEqual(story["outcome"], outcome)

    def test_thumb(self):
        source = """.syntax unified; .thumb; .section .vectors, "a"; .word stack_end, _start
            .text; .globl _start; .type _start, %function
            _start: cmp r0, r0; ite eq; moveq r1, #1; movne r1, #2
            mov.w r2, #0x20000000; str r1, [r2]; done: b done"""
        elf = self.bare("cortex-m4", self.write(source, ".s"))
        ends = ("--until=done", "--observe=0x20000000:1")
        self.assertEqual(self.campaign(elf, *ends, "--model=instruction")["faults"], 5 * 16 + 32)
        self.assertEqual(self.campaign(elf, *ends, "--model=instruction", "--bits=17")["faults"], 16)
        self.refused("only 16 bits", "inject", elf, *ends, "--model=instruction", "--step=0", "--bit=16")
        # Without its `it`, both moves are executed. Without the first, the second still has its condition.
        for step, result in ((1, "02"), (2, "00")):
            story = self.json("inject", elf, *ends, "--model=skip", f"--step={step}")
            self.assertEqual(list(story["observed"].values()), [result])
        for bits, count in (("2", 4 + 3), ("byte", 2), ("all", 1)):
            self.assertEqual(
                self.campaign(elf, *ends, "--registers=apsr", f"--bits={bits}")["faults"], 6 * count
            )
        story = self.json("inject", elf, *ends, "--step=1", "--register=apsr", "--bit=29", "--bits=2")
        self.assertEqual(
            (story["value_before"], story["value_after"], story["outcome"]), (0x60000000, 0, "sdc")
        )


class Commands(ModelTest):
    def test_what_has_no_meaning_is_refused(self):
        program = self.assemble(COPY)
        for cause, options in [
            ("changes no bits", "--model skip --effect set"),
            ("hits no bits", "--model skip --bits byte"),
            ("could be overwritten", "--model skip --lasts overwrite"),
            ("one instruction", "--model skip --lasts forever --bits 2"),
            ("no whole register", "--model memory --bits all"),
            ("needs --model memory", "--locations result"),
            ("--registers has no meaning", "--model pc --registers a0"),
            ("no fault fits", "--bits 33"),
            ("from 1 to 64", "--bits 0"),
            ("from 1 to 2", "--faults 3"),
            ("not in the memory map", "--model memory --locations 0x70000000:4"),
            ("nothing", "--model memory --locations nothing"),
        ]:
            self.refused(cause, "campaign", program, *ENDS, "-o", "never.db", *options.split())
        self.assertFalse((self.folder / "never.db").exists())
        for cause, options in [
            ("--register is required", "--bit 1"),
            ("--bit has no meaning", "--model skip --bit 1"),
            ("--location is required", "--model memory --bit 1"),
            ("--second-step is required", "--model skip --faults 2"),
            ("must come after", "--model skip --second-step 3"),
            ("no memory at", "--model memory --location 4 --bit 0"),
        ]:
            self.refused(cause, "inject", program, *ENDS, "--step=3", *options.split())
        self.json("campaign", program, *ENDS, "-o", "flips.db")
        self.json("campaign", program, *ENDS, "-o", "skips.db", "--model=skip")
        self.refused("model unset, not skip", "campaign", program, *ENDS, "-o", "flips.db", "--model=skip")
        self.refused("do not compare", "compare", "flips.db", "skips.db")

    def test_every_command_agrees_in_every_model(self):
        for march, options in itertools.product(("rv32imc", "cortex-m4"), [*MODELS, " ".join(PAIRS)]):
            with self.subTest(march=march, options=options):
                self.check_commands(self.benchmark("bitcount", march=march), options.split())

    def check_commands(self, program, options):
        options = (program, *options, "--from=300", "--to=340", "--force")
        whole = self.json("campaign", *options, "-o", "whole.db")
        self.assertEqual(sum(whole["outcomes"].values()), whole["faults"])
        self.assertEqual(whole["fault_space"], whole["faults"])
        self.assertEqual(self.json("plan", *options[:-1], "--summary")["faults"], whole["faults"])
        validated = self.json("validate", *options[:-1])
        self.assertEqual((validated["sound"], validated["outcomes"]), (True, whole["outcomes"]))
        for index in range(3):
            self.json("campaign", *options, "--shard", f"{index}/3", "-o", f"{index}.db")
        merged = self.json("merge", "0.db", "1.db", "2.db", "-o", "merged.db", "--force")
        for key in ("outcomes", "endings", "functions"):
            self.assertEqual(merged[key], whole[key])
        self.assertEqual(self.json("compare", "whole.db", "merged.db")["failing"]["change"], 0)
        sample = self.json("campaign", *options, "--sample", min(3000, whole["faults"]), "-o", "sample.db")
        for outcome, (low, high) in sample["sample"]["intervals"].items():
            # Twice the 95% interval is missed once in 10,000 times.
            self.assertLessEqual(abs(sample["outcomes"][outcome] - whole["outcomes"][outcome]), high - low)

    def test_rows_agree_with_inject(self):
        program, draw = self.benchmark("bitcount"), random.Random(1)
        for options in MODELS:
            self.json(
                "campaign", program, *options.split(), "--from=300", "--to=320", "-o", "all.db", "--force"
            )
            view, place = ("memory_faults", "location") if "memory" in options else ("faults", "register")
            groups = collections.defaultdict(list)
            for *fault, outcome in self.query("all.db", f"SELECT step, {place}, bit, outcome FROM {view}"):
                groups[outcome].append(fault)
            self.assertGreater(len(groups), 1, options)
            for outcome, faults in groups.items():
                step, name, bit = draw.choice(faults)
                words = [] if name in ("pc", "instruction", "skip") else [f"--{place}", name]
                words += [] if name == "skip" else ["--bit", bit]
                story = self.json("inject", program, *options.split(), "--step", step, *words)
                self.assertEqual(story["outcome"], outcome, (options, step, name, bit))

    def test_the_view_of_pairs_agrees_with_the_counts_and_with_inject(self):
        program = self.benchmark("bitcount")
        summary = self.json("campaign", program, *PAIRS, "--from=600", "-o", "pairs.db")
        rows = self.query("pairs.db", "SELECT first_step, second_from, second_to, outcome FROM pairs")
        # A first fault that traps or not has no row for the pairs that end as it does.
        ((same,),) = self.query("pairs.db", "SELECT total(trap) FROM first_faults WHERE outcome = 2")
        self.assertEqual(
            same + sum(last - first + 1 for _, first, last, outcome in rows if outcome == "trap"),
            summary["outcomes"]["trap"],
        )
        for step, first, last, outcome in random.Random(1).sample(rows, 12):
            story = self.json("inject", program, "--model=skip", "--step", step, "--second-step", last)
            self.assertEqual(story["outcome"], outcome)

    def test_the_plan_of_pairs_gives_the_totals_when_it_is_run(self):
        program = self.assemble(COPY)
        options = (program, *ENDS, "--faults=2", "--registers=a0", "--bits=byte")
        plan, outcomes = self.json("plan", *options), collections.Counter()
        self.assertEqual(
            sum(row["weight"] for row in plan["representatives"]) + plan["as_first_alone"], plan["faults"]
        )
        for row in plan["representatives"]:
            words = " ".join(
                f"--{key.replace('_', '-')}={value}"
                for key, value in row.items()
                if key not in ("class", "weight") and value is not None
            )
            outcomes[self.inject(program, "--bits=byte", *shlex.split(words))["outcome"]] += row["weight"]
        whole = self.campaign(*options)["outcomes"]
        self.assertTrue(0 < outcomes["sdc"] <= whole["sdc"] <= outcomes["sdc"] + plan["as_first_alone"])
        self.assertEqual(self.campaign(*options, "--prune=none", "--engine=reference")["outcomes"], whole)

    def test_horizons(self):
        program = self.benchmark("controller_2k")
        horizon = ("--horizon=control_step@2", "--observe=result", "--from=700", "--to=1300")
        for options in ("--model=memory --locations=result", "--model=skip", "--model=pc --lasts=forever"):
            summaries = [
                self.campaign(program, *horizon, *options.split(), *way) for way in ([], ["--prune=none"])
            ]
            for key in ("outcomes", "endings"):
                self.assertEqual(summaries[0][key], summaries[1][key], options)
            self.assertEqual(
                sum(summaries[0]["endings"].values()),
                summaries[0]["outcomes"]["benign"] + summaries[0]["outcomes"]["sdc"],
            )


if __name__ == "__main__":
    unittest.main()
