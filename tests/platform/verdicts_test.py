"""Firmware that crashes, parks or waits must not pass for sound."""

import unittest

from firmware import FirmwareTest

WORKS = "int main(void) { result = mix(7); }"
OBSERVE = ("--observe", "result")
FINISHER = ("--device", "0x100000:4:finisher")


class CrashTest(FirmwareTest):
    def test_a_spin_in_the_default_handler_names_the_exception(self):
        for statement, cause in (
            ('__asm__ volatile("unimp");', "illegal instruction"),
            ("IO(0x50000000) = 1;", "store to 0x50000000"),
            ('__asm__ volatile("ecall");', "environment call"),
            ('__asm__ volatile("ebreak");', "breakpoint"),
        ):
            program = self.firmware("int main(void) { %s result = mix(7); }" % statement)
            for command in (["run"], ["campaign", "-o", "results.db"], ["run", "--until-step", 500]):
                self.refused(cause, *command, program, *OBSERVE)
        self.assertFalse((self.folder / "results.db").exists())
        self.assertEqual(self.json("run", program, "--until", "default_handler")["ending"], "default_handler")

    def test_a_handler_counts_however_deep_and_whatever_it_does_there(self):
        for last in ("for (;;) WAIT;", "for (;;) ++result;", "IO(0x100000) = 0x13333;"):
            program = self.firmware(
                """KEEP void panic(void) { %s }
                KEEP void report(void) { result = mix(GET(mcause)); panic(); result = 0; }
                HANDLER void on_trap(void) { report(); }
                int main(void) { SET(mtvec, on_trap); return IO(0x50000000); }""" % last
            )
            self.refused("load from 0x50000000", "run", program, *FINISHER)
            self.refused("in that exception's handler", "run", program, *FINISHER, "--until-step", 300)

    def test_a_load_just_past_the_stack_is_a_crash(self):
        program = self.firmware("int main(void) { result = IO(0x20002000); }")
        self.refused("load from 0x20002000", "run", program, *OBSERVE)

    def test_a_handler_may_exit_on_purpose(self):
        suite = """HANDLER void on_trap(void) { IO(0x100000) = %s; }
                   int main(void) { SET(mtvec, on_trap); result = mix(1); __asm__ volatile("%s"); }"""
        failed = self.json("run", self.firmware(suite % ("0x33333", "ecall")), *FINISHER, *OBSERVE, status=3)
        self.assertEqual(failed["warnings"], [])
        expected = self.json("run", self.firmware(suite % ("0x5555", "unimp")), *FINISHER, *OBSERVE)
        self.assertIn("exits from the handler", expected["warnings"][0])

    def test_a_handler_that_has_been_left_is_no_crash(self):
        skips = "HANDLER void on_trap(void) { SET(mepc, GET(mepc) + 4); }"
        for handler, probe in (
            (skips, 'SET(mtvec, on_trap); __asm__ volatile("csrr t0, 0x100" ::: "t0");'),
            ("", '__asm__ volatile("la t0, 1f; csrw mtvec, t0; csrr t0, 0x100; .p2align 2; 1:" ::: "t0");'),
            (
                '__asm__(".p2align 2; on_trap: csrr t0, mepc; jr 4(t0)"); void on_trap(void);',
                'SET(mtvec, on_trap); __asm__ volatile("csrr t0, 0x100" ::: "t0");',
            ),
        ):
            program = self.firmware("%s int main(void) { %s result = mix(7); }" % (handler, probe))
            ran = self.json("run", program, *OBSERVE)
            self.assertEqual((ran["observed"]["result"], ran["warnings"]), ("ec000000", []))


class WarningTest(FirmwareTest):
    def warnings(self, *arguments):
        """Those of a campaign, after checking that each way to see them has them."""
        done = self.call("campaign", *arguments, "-o", "results.db", "--force")
        warnings = self.json("campaign", *arguments, "-o", "results.db")["warnings"]
        report = self.call("report", "results.db").stdout.decode().splitlines()
        for index, warning in enumerate(warnings):
            self.assertIn("warning: " + warning, done.stderr.decode())
            self.assertIn(warning, report[1 + index])
        return " ".join(warnings)

    def test_a_working_program_has_none(self):
        self.assertEqual(self.warnings(self.firmware(WORKS), *OBSERVE), "")
        self.assertEqual(self.warnings(self.firmware("int main(void) { result = 0; }"), *OBSERVE), "")

    def test_no_output_and_nothing_observed(self):
        self.assertIn("cannot show corruption", self.warnings(self.firmware(WORKS)))
        exits = self.firmware("int main(void) { IO(0x100000) = 0x5555; }")
        self.assertIn("except in the exit status", self.warnings(exits, *FINISHER))

    def test_only_start_up_code_writes_what_is_observed(self):
        for flags in ((), ("-Wl,--strip-all",)):
            program = self.firmware("int main(void) { if (GET(mhartid)) result = mix(7); }", *flags)
            for observed in ("0x20000000:4", "0x20000004:4"):  # One is copied and one is cleared.
                self.assertIn(
                    "nothing observed is ever written", self.warnings(program, "--observe", observed)
                )
        partly = self.json("run", self.firmware(WORKS), *OBSERVE, "--observe", "seed")
        self.assertEqual(
            (partly["warnings"], partly["notes"]), ([], ["the program never writes --observe seed"])
        )

    def test_an_interrupt_whose_handler_never_returns(self):
        work = "SET(mie, 0x80); SET(mstatus, 8); for (int i = 0; i < 100; ++i) ++result; }"
        timer = (*OBSERVE, "--interrupt=7@100")
        self.assertIn("never returns", self.warnings(self.firmware("int main(void) {" + work), *timer))
        blinks = self.firmware("HANDLER void stuck(void) { for (;;) seed ^= 1; }"
                               "int main(void) { SET(mtvec, stuck);" + work)
        self.assertIn("never returns", self.warnings(blinks, *timer, "--until-step=1000"))

    def test_an_interrupt_that_never_comes(self):
        for idle in ("WAIT", ""):
            program = self.firmware(
                "int main(void) { result = 1; SET(mie, 1 << 11); SET(mstatus, 8); for (;;) %s; }" % idle
            )
            self.assertIn(
                "machine external interrupt (11), which never comes", self.warnings(program, *OBSERVE)
            )
        polls = self.firmware("int main(void) { SET(mie, 1 << 7); SET(mstatus, 8); while (!result) {} }")
        self.refused("--interrupt 7@STEP", "run", polls)


class CompareTest(FirmwareTest):
    def results(self, name, text, *options):
        self.call(
            "campaign", self.firmware(text, name=name + ".elf"), *options, "-o", name + ".db", "--force"
        )
        return name + ".db"

    def test_builds_that_behave_differently_are_told_first_and_can_fail_the_gate(self):
        ends = "STOP(left) STOP(right) int main(void) { %s }"
        options = (*OBSERVE, *FINISHER, "--until", "left", "--until", "right", "--device", "0x200:4:console")
        first = self.results("a", ends % "result = mix(7); left();", *options)
        for body, cause in (
            ("result = 1; left();", "observed"),
            ("result = mix(7); IO(0x200) = 'x'; left();", "output (0 and 1 bytes)"),
            ("result = mix(7); right();", "ending (left and right)"),
            ("result = mix(7); IO(0x100000) = 0x23333;", "exit status (0 and 2)"),
        ):
            second = self.results("b", ends % body + "void *volatile used[] = {left, right};", *options)
            self.assertIn(cause, self.call("compare", first, second).stderr.decode().splitlines()[0])
            self.assertFalse(
                self.json("compare", first, second, "--same-behaviour", status=1)["same_behaviour"]
            )

        moved = self.results("b", ends % '__asm__ volatile("nop"); result = mix(7); left();', *options)
        same = self.json("compare", first, moved, "--same-behaviour")
        self.assertEqual((same["same_behaviour"], same["warnings"]), (True, []))


if __name__ == "__main__":
    unittest.main()
