"""Where a run ends is part of its result, and programs that never end can be given an end."""

import unittest

from firmware import FirmwareTest

GATE = """STOP(unlock) STOP(refuse)
int main(void) { if (mix(3) == 105) unlock(); refuse(); }"""

LOOP = """unsigned ticks;
KEEP void regulate(void) { IO(0x40000000) = result = mix(result) & 0xff; }
KEEP void pause(unsigned time) { for (unsigned from = GET(cycle); GET(cycle) - from < time;) {} }
%s
int main(void) { for (;;) { regulate(); %s } }"""
TICKING = """HANDLER void tick(void) { ++result; }
int main(void) { SET(mtvec, tick); SET(mie, 0x80); SET(mstatus, 8); """
OUTPUT = ("--device", "0x40000000:4:output")


class EndingsTest(FirmwareTest):
    def test_another_ending_is_a_corruption_and_is_listed(self):
        program = self.firmware(GATE)
        ends = ("--until", "unlock", "--until", "refuse")
        found = self.assert_exact(program, *ends)
        self.assertGreater(found["endings"]["unlock"], 0)
        self.assertEqual(
            found["endings"], {"unlock": found["outcomes"]["sdc"], "refuse": found["outcomes"]["benign"]}
        )
        self.assertEqual(self.json("report", "fast.db")["endings"], found["endings"])
        self.assertRegex(self.call("report", "fast.db").stdout.decode(), r"unlock +[\d,]+ +0 +[\d,]+")
        by_query = "SELECT ending, count(*) FROM fault_endings WHERE ending NOT NULL GROUP BY 1"
        self.assertEqual(dict(self.query("fast.db", by_query)), found["endings"])
        self.call("validate", program, *ends, "--all-levels")

        corrupting = "SELECT step, register, bit FROM faults WHERE outcome = 'sdc'"
        step, register, bit = self.query("fast.db", corrupting)[0]
        replayed = self.json("inject", program, *ends, "--step", step, "--register", register, "--bit", bit)
        self.assertEqual((replayed["outcome"], replayed["ends_at"]), ("sdc", "unlock"))

        for index in range(2):
            self.call("campaign", program, *ends, "--shard", f"{index}/2", "-o", f"{index}.db")
        self.assertEqual(self.json("merge", "0.db", "1.db", "-o", "merged.db")["endings"], found["endings"])
        whole = self.json("campaign", program, *ends, "--sample", found["faults"], "-o", "whole.db")
        self.assertEqual(whole["endings"], found["endings"])
        part = self.json("campaign", program, *ends, "--sample", found["faults"] // 3, "-o", "part.db")
        self.assertEqual(sum(part["endings"].values()), part["outcomes"]["benign"] + part["outcomes"]["sdc"])

    def test_final_loops_that_share_a_function_to_sleep_in_are_not_one_ending(self):
        program = self.firmware(
            """KEEP void doze(void) { WAIT; }
            KEEP void unlock(void) { for (;;) doze(); }
            KEEP void refuse(void) { for (;;) { doze(); __asm__ volatile("nop"); } }
            int main(void) { result = 1; if (mix(3) == 105) unlock(); refuse(); }"""
        )
        self.assertEqual(list(self.assert_exact(program, "--observe=result")["endings"]), ["refuse"])
        self.call("campaign", program, "--until=unlock", "--until=refuse", "-o", "named.db")
        faults = "SELECT step, register, bit FROM fault_endings WHERE "
        unlocking = self.query("named.db", faults + "ending = 'unlock'")
        benign = self.query("fast.db", faults + "outcome = 'benign'")
        self.assertTrue(unlocking)
        self.assertFalse(set(unlocking) & set(benign))

    def test_a_final_loop_ends_a_run_only_once_no_interrupt_is_to_come(self):
        for rest in ("WAIT", ""):
            program = self.firmware(
                TICKING + "while (!result) {}"
                '__asm__ volatile("li a0, 0x80; off: csrc mie, a0" ::: "a0");'
                f"for (;;) {rest}; }}"
            )
            machine = (program, "--observe=result", "--interrupt=7@50+100")
            self.assert_exact(*machine)
            self.call("validate", *machine, "--all-levels")
            stays_on = self.json("inject", *machine, "--step=off", "--register=a0", "--bit=7")
            self.assertEqual(stays_on["outcome"], "hang")

            program = self.firmware(TICKING + f"for (;;) {rest}; }}")
            machine = (program, "--observe=result", "--interrupt=7@100")
            self.assertEqual(self.json("run", *machine)["observed"]["result"], "01000000")
            self.assert_exact(*machine)

    def test_a_run_that_ends_late_and_by_a_detour_is_not_refused(self):
        slow = 'if (GET(mcause) & 16) done();'
        for text, options in (
            (TICKING + "while (result < 135) {} SET(mie, 0); }", ["--interrupt=7@1000+1000"]),
            (f"KEEP void done(void) {{ seed = 0; }} HANDLER void tick(void) {{ {slow} }}"
             "int main(void) { SET(mtvec, tick); SET(mie, 0x10080); SET(mstatus, 8); for (;;) {} }",
             ["--interrupt=7@100+1000", "--interrupt=16@50+200000", "--until=done@3"]),
            ("KEEP void work(void) { ++result; } STOP(done) void (*volatile state)(void) = work;"
             "KEEP void dispatch(void) { state(); }"
             "int main(void) { for (int i = 0;; ++i) { dispatch(); if (i == 50000) state = done; } }", []),
            ("KEEP void doze(void) { WAIT; } __attribute__((weak)) void stop(void) { for (;;) doze(); }"
             "int main(void) { for (;;) if (++result == 100000) stop(); }", []),
        ):
            with self.subTest(text):
                self.assertGreater(self.json("run", self.firmware(text), *options)["steps"], 131072)

    def test_an_exit_is_an_ending_too(self):
        program = self.firmware("int main(void) { if (mix(3) == 105) IO(0x100000) = 0x5555; }")
        found = self.assert_exact(program, "--device", "0x100000:4:finisher")
        self.assertEqual(
            found["endings"], {"rest": found["outcomes"]["benign"], "(exit)": found["outcomes"]["sdc"]}
        )

    def test_the_nth_arrival(self):
        program = self.firmware(LOOP % ("", "pause(12);"))
        steps = [
            self.json("run", program, *OUTPUT, "--until", f"regulate@{n}")["steps"] for n in (1, 2, 3, 4)
        ]
        self.assertEqual(steps[0], self.json("run", program, *OUTPUT, "--until", "regulate")["steps"])
        self.assertEqual(len({later - earlier for earlier, later in zip(steps, steps[1:])}), 1)

        machine = (program, *OUTPUT, "--until", "regulate@4")
        self.assert_exact(*machine)
        self.assert_exact(*machine, "--until", "pause@4")
        self.call("validate", *machine, "--all-levels")
        self.call("campaign", *machine, "--from", "regulate@2", "--to", "regulate@3", "-o", "round.db")
        self.assertEqual(
            self.query("round.db", "SELECT min(step), max(step) + 1 FROM steps"), [tuple(steps[1:3])]
        )

        fault = ("--register", "ra", "--bit", 20)
        replayed = self.json("inject", *machine, "--step", "regulate@3", *fault)
        self.assertEqual(replayed["step"], steps[2])
        self.assertRegex(replayed["source"], r"firmware\.c:\d+$")
        self.assertIn(
            b"KEEP void regulate(void)", self.call("inject", *machine, "--step", "regulate", *fault).stdout
        )
        self.assertEqual(
            self.json("inject", *machine, "--step", hex(replayed["address"]), *fault)["step"], steps[0]
        )
        self.assertEqual(self.json("inject", *machine, "--step", "0x10", *fault)["step"], 16)
        self.refused("last arrival there is number 3", "inject", *machine, "--step", "regulate@9", *fault)
        self.refused("from 1", "run", program, "--until", "regulate@0")

    def test_an_end_after_some_steps(self):
        program = self.firmware(LOOP % ("", ""))
        found = self.assert_exact(program, *OUTPUT, "--until-step", 130)
        self.assertEqual(
            (found["steps"], list(found["endings"]), found["outcomes"]["hang"]), (130, ["(step 130)"], 0)
        )
        self.assert_exact(self.firmware(GATE), "--until", "refuse", "--until-step", 70)
        self.refused("beyond the budget", "run", program, "--until-step", 100, "--max-steps", 50)

    def test_a_run_that_only_repeats_itself_is_told_how_to_end(self):
        timer = """HANDLER void on_timer(void) { IO(0x2004000) += 300; ++ticks; }
            KEEP void next(void) { unsigned now = ticks; SET(mtvec, on_timer); SET(mie, 128); SET(mstatus, 8);
              while (*(volatile unsigned *)&ticks == now) WAIT; }"""
        for extra, rest, flags in (
            ("", "pause(200);", ()),
            ("", "pause(200);", ("-O0",)),
            ("", "if (++ticks % 16 == 0) seed++;", ()),
            ("STOP(panic)", "++ticks; if (seed > 100) panic(); pause(30);", ()),
            (timer, "next();", ()),
        ):
            program = self.firmware(LOOP % (extra, rest), *flags)
            options = (*OUTPUT, "--device", "virt")
            message = self.call("run", program, *options, status=2).stderr.decode()
            self.assertIn("loops for ever", message, rest)
            self.assertRegex(message, r"keeps calling (\w+)\. .*--until \1@N")
        program = self.firmware(LOOP % ("", "pause(200);"))
        self.refused("--until regulate@N", "run", program, *OUTPUT)
        self.refused("--until regulate@N", "run", program, *OUTPUT, "--max-steps", 5000)

    def test_a_long_run_that_ends_is_not_taken_for_one_that_repeats(self):
        for extra, rest in (
            ("", "if (++ticks == 60000) break;"),
            ("STOP(done)", "if (++ticks % 60000 == 0) done();"),
            ("volatile int flag; KEEP void count(void) { flag = ++ticks >> 16; }",
             "count(); if (flag) break;"),
            ("KEEP void count(void) { if (++ticks > 60000) IO(0x100000) = 0x5555; }", "count();"),
            ("", "if (GET(cycle) > 900000) break;"),
        ):
            program = self.firmware(LOOP % (extra, rest))
            self.assertGreater(self.json("run", program, *OUTPUT, "--device", "virt")["steps"], 600_000, rest)

    def test_a_long_recursion_is_not_taken_for_a_run_that_repeats(self):
        self.assertGreater(self.json("run", self.benchmark("quicksort_3m"))["steps"], 3_000_000)


if __name__ == "__main__":
    unittest.main()
