"""`bec init`, on firmware in the styles of several vendors, from both compilers."""

import json
import re
import tomllib
import unittest

from microcontroller import COMPILERS, MicrocontrollerTest
from tools import PROGRAMS, target_flags

EXAMPLE = PROGRAMS.parents[2] / "examples" / "heater"
BUILDS = [("gcc", "-O0"), ("gcc", "-O2"), ("clang", "-O0"), ("clang", "-Os")]
GIVE_UP = "CALLED _Noreturn void Error_Handler() { for (;;) continue; }"
WORK = "CALLED void work() { for (int round = 1; round <= 3; ++round) log(round * round); }"
WORKED = [1, 4, 9]


class InitTest(MicrocontrollerTest):
    def init(self, elf, *options, status=0):
        """Returns what it prints, with the file's contents as `file`."""
        self.config = self.path(".toml")
        result = self.bec("init", elf, "-o", self.config, "--format", "json", *options, status=status)
        return {**json.loads(result.stdout), "file": tomllib.loads(self.config.read_text())}

    def assert_gets_through(self, text, *patterns, expected=WORKED, absent=None):
        """In each build, the log must start as expected, and each pattern must match a guess."""
        for compiler, level in BUILDS:
            with self.subTest(compiler=compiler, level=level):
                elf = self.firmware(GIVE_UP + WORK + text, level, compiler=compiler)
                guesses = "\n".join(
                    f"{guess['option']} {guess['value']}" for guess in self.init(elf)["guesses"]
                )
                self.assertEqual(
                    self.logged(elf, "--config", self.config)[: len(expected)], expected, guesses
                )
                for pattern in patterns:
                    self.assertRegex(guesses, pattern)
                if absent:
                    self.assertNotRegex(guesses, absent)


class PollingTest(InitTest):
    def test_a_field_that_must_read_in_two_ways(self):
        self.assert_gets_through(
            """int main() {
              WORD(0x40021008) &= ~0x30; while (WORD(0x40021008) & 0x3000) continue;
              WORD(0x40021008) |= 0x30; while ((WORD(0x40021008) & 0x3000) != 0x3000) continue;
              work(); }""",
            "0x40021008:4:registers,follow=0x3000/0x30,output",
        )

    def test_a_flag_that_must_rise_and_fall_by_itself(self):
        self.assert_gets_through(
            """CALLED void transfer() { while (!(AT(uint8_t, 0x40003001) & 4)) continue;
              while (AT(uint8_t, 0x40003001) & 4) continue; }
            int main() { for (int i = 0; i < 5; ++i) transfer(); work(); }""",
            "0x40003001:1:sequence=0x4,0x0,repeat",
        )

    def test_flags_behind_a_driver_library_with_a_timeout(self):
        self.assert_gets_through(
            """enum { RESET, SET };
            CALLED int flag_get(uint32_t flag) {
              if (WORD(0x40021000 + (flag >> 6)) & 1u << (flag & 31)) return SET;
              return RESET; }
            CALLED int stable(uint32_t flag) { for (uint32_t count = 0; count != 0xfffff; ++count)
              if (flag_get(flag) == SET) return 1; return 0; }
            int main() { if (!stable(17) || !stable(25) || !stable(0x20 << 6 | 1)) for (;;) continue;
              work(); }""",
            "0x40021000:4:registers,set=0x2020000,",
            "0x40021020:4:registers,set=0x2,",
        )

    def test_a_short_timeout_that_ends_in_an_unnamed_loop(self):
        self.assert_gets_through(
            """int main() { int tries = 8;
              while (!(WORD(0x50000000) & 0x80) && --tries) WORD(0x50000004) = 0xaaaa;
              if (!tries) for (;;) continue;
              work(); }""",
            "set=0x80",
        )

    def test_the_way_out_is_not_the_error(self):
        self.assert_gets_through(
            """CALLED int wait() { for (;;) { uint32_t status = WORD(0x50000000);
                if (status & 1) { WORD(0x50008000) = status; return -1; } if (status & 2) return 0; } }
            int main() { if (wait()) Error_Handler();
              while (!(WORD(0x50000004) & 0x30)) continue;
              if (WORD(0x50000004) & 0x10) Error_Handler();
              work(); }""",
            "0x50000000:4:registers,set=0x2,",
            "0x50000004:4:registers,set=0x20",
            absent="0x50008000",
        )

    def test_checks_of_an_identity_and_a_range(self):
        self.assert_gets_through(
            """int main() { if (WORD(0xe0042000) >> 4 != 0x1234567) for (;;) WORD(0x40010800) ^= 1;
              if (CSR(mhartid) != 1) return 1;
              uint32_t supply = AT(uint16_t, 0x40012400); if (supply < 1000 || supply > 1010) Error_Handler();
              work(); return 0; }""",
            "set=0x12345670",
            "csr 0xf14=0x1",
        )

    def test_a_harmless_check_is_left_alone(self):
        self.assert_gets_through(
            """int main() { if (WORD(0x40000000) & 1) { for (int i = 0; i < 9; ++i) log(WORD(0x40000004) * i);
                WORD(0x40000008) = log_length; Error_Handler(); }
              work(); }""",
            absent="set=",
        )


class DelayTest(InitTest):
    def test_timers_that_count_up_and_down(self):
        self.assert_gets_through(
            """int main() { for (uint32_t start = WORD(0x40000024);
              WORD(0x40000024) - start < 8000000;) continue;
              WORD(0x40000424) = 5000; while ((int32_t)WORD(0x40000424) > 100) continue;
              work(); }""",
            r"0x40000024:4:counter,step=\d",
            "0x40000424:4:counter,step=-1",
        )

    def test_a_timer_of_two_words(self):
        self.assert_gets_through(
            """CALLED uint64_t now() { for (;;) { uint32_t high = WORD(0xd1000004), low = WORD(0xd1000000);
                if (high == WORD(0xd1000004)) return (uint64_t)high << 32 | low; } }
            int main() { uint64_t start = now(); while (now() - start < 3000) continue; work(); }""",
            "0xd1000000:8:counter",
        )

    def test_a_timer_that_is_latched_by_a_store(self):
        self.assert_gets_through(
            """CALLED uint32_t now() { WORD(0x60023004) = 1; return WORD(0x60023044); }
            int main() { for (uint32_t start = now(); now() - start < 2000;) continue; work(); }""",
            "0x60023044:4:counter",
        )

    def test_a_counter_in_a_vendors_register(self):
        self.assert_gets_through(
            "int main() { for (uint32_t start = CSR(0x7e2); CSR(0x7e2) - start < 3000;) continue; work(); }",
            "csr 0x7e2=counter",
        )

    def test_long_delays_are_skipped_but_computations_are_not(self):
        self.assert_gets_through(
            """CALLED void pause(uint32_t ticks) { for (uint32_t end = WORD(0x200bff8) + ticks;
              WORD(0x200bff8) < end;) {} }
            CALLED void spin() { for (volatile int i = 0; i < 50000000; ++i) continue; }
            CALLED uint32_t sum(uint32_t count) { uint32_t total = 0;
              while (count) total += count-- ^ total >> 31;
              return total; }
            int main() { pause(log_length + 90000000); spin(); log(sum(log_length + 8000));
              WORD(0x2000000) = 0; }""",
            "0x2000000:64K:clint",
            "stub pause",
            "stub spin",
            expected=[32004000],
            absent="stub sum",
        )

    def test_a_tick_that_an_interrupt_counts(self):
        self.assert_gets_through(
            """volatile uint32_t ticks; HANDLER on_tick() { if (WORD(0x40000010) & 1) ++ticks;
              WORD(0x40000014) = 1; }
            int main() { enable_interrupts(on_tick, 1 << 19); while (ticks < 3) continue;
              SET_CSR(mie, 0); work(); }""",
            "interrupt 19@1000\\+1000",
            "0x40000010:4:registers,set=0x1",
        )

    def test_an_interrupt_controller_that_is_not_modelled(self):
        self.assert_gets_through(
            """volatile uint32_t ticks; volatile uint8_t is_done;
            CALLED void wait_ms(uint32_t count) { for (uint32_t start = ticks;
              ticks - start < count;) continue; }
            int main() { SET_CSR(mtvec, 0x8000003); SET_CSR(0x307, 0); WORD(0xe000e100) = 1 << 12;
              wait_ms(10); while (!is_done) continue; work(); }""",
            "csr 0x307=0",
            "stub wait_ms",
            "device 0x2000....:4:registers,set=",
        )


class MissingCodeTest(InitTest):
    def test_routines_in_rom_and_custom_instructions(self):
        self.assert_gets_through(
            """void rom_delay(int); int rom_version(void);
            int main() { rom_delay(5); __asm__ volatile(".insn 0x0020000b");
              if (rom_version() != 3) Error_Handler();
              while (!((int (*)(void))0x40000050)()) continue;
              work(); }""",
            "(?m)stub rom_delay$",
            "stub rom_version=0x3",
            "stub 0x40000050=0x1",
            "nop 0x0020000b",
        )


class MainLoopTest(InitTest):
    def test_a_loop_that_works_when_a_flag_says_so(self):
        self.assert_gets_through(
            """int main() { for (;;) { WORD(0x40003000) = 0xaaaa;
              if (WORD(0x40000000) & 1) Error_Handler();
              if ((WORD(0x40000004) & 8) && log_length < 20) work(); } }""",
            "0x40000004:4:registers,set=0x8",
            "until",
            absent="0x40000000:4:",
        )

    def test_a_loop_that_works_when_a_timer_says_so(self):
        self.assert_gets_through(
            """int main() { for (uint32_t last = 0;;) { WORD(0x40003000) = 0xaaaa;
              uint32_t now = WORD(0x40000024);
              if (now - last >= 500) last = now, log(now / 500), log(0); } }""",
            "0x40000024:4:counter",
            expected=[1, 0, 2, 0],
        )

    def test_a_flag_of_a_handler_that_cannot_run(self):
        elf = self.firmware(
            """volatile uint32_t is_due, is_verbose;
            int main() { enable_interrupts(0, 0); for (;;) { WORD(0x40003000) = 0xaaaa;
              if (is_verbose) WORD(0x40003004) = 7; if (is_due) is_due = 0, WORD(0x40003008) = 1; } }"""
        )
        found = self.init(elf)
        (stand_in,) = [guess for guess in found["guesses"] if guess["value"].startswith("0x2000")]
        self.assertIn("variable is_due", stand_in["reason"])
        self.assertIn("handlers never run", found["warnings"][0])

    def test_all_work_is_in_the_handler_of_a_plic(self):
        self.assert_gets_through(
            """HANDLER on_external() { uint32_t source = WORD(0xc200004);
              if (source == 9) log(log_length); WORD(0xc200004) = source; }
            int main() { WORD(0xc000024) = 1; WORD(0xc002000) = 1 << 9;
              enable_interrupts(on_external, 1 << 11); for (;;) WAIT(); }""",
            ":plic",
            "interrupt 11:9@",
            "until on_external@",
            "observe logged",
            expected=[0, 1, 2],
        )

    def test_a_long_handler_gets_a_long_period(self):
        elf = self.firmware(
            "HANDLER on_tick() { for (int i = 0; i < 300; ++i) WORD(0x40000000) = i; }"
            "int main() { enable_interrupts(on_tick, 1 << 7); for (;;) continue; }"
        )
        self.assertEqual(self.init(elf)["file"]["interrupt"], ["7@4000+4000"])

    def test_a_long_start_up_is_no_main_loop(self):
        elf = self.firmware(
            WORK + "int main() { for (int i = 0; i < 60000; ++i) logged[23] += i;"
            "WORD(0x40000000) = 1; work(); }"
        )
        self.assertNotIn("until", self.init(elf)["file"])
        self.assertEqual(self.logged(elf, "--config", self.config), WORKED)


class CommandTest(InitTest):
    def test_a_result_is_observed(self):
        elf = self.firmware("volatile int result; int main() { WORD(0x40000000) = 1; result = 5; }")
        self.assertEqual(self.init(elf)["file"]["observe"], ["result"])
        self.assertEqual(
            self.bec("run", elf, "--config", self.config, "--observe", "result").stdout, b"result: 05000000\n"
        )
        self.assert_exact(elf, "--config", self.config)

    def test_other_widths_and_no_symbols(self):
        program = """int main() {
              while (!(AT(uintptr_t, 0x40000008) >> (8 * sizeof(uintptr_t) - 1))) continue;
            for (uint32_t count = 0;; ++count) WORD(0x40000000) = count; }"""
        for isa, pattern in [
            ("rv32ec_zicsr", ":4:registers,set=0x80{7},"), ("rv64imac_zicsr", ":8:.*=0x80{15},")
        ]:
            with self.subTest(isa=isa):
                elf = self.stripped(self.firmware(program, isa=isa))
                self.assertRegex(self.init(elf)["file"]["device"][1], pattern)
                self.assert_exact(elf, "--config", self.config)

    def test_pushes_and_pops(self):
        elf = self.firmware(
            """CALLED uint32_t status() { return WORD(0x40000000); }
            CALLED int is_ready() { return status() >> 3 & 1; }
            CALLED void spin() { for (int i = 0; i < 90000; ++i) status(); }
            int main() { while (!is_ready()) continue; spin(); log(1); }""",
            compiler="clang",
            isa="rv32ima_zicsr_zca_zcmp",
        )
        found = self.init(elf)["file"]
        self.assertEqual(found["device"][1], "0x40000000:4:registers,set=0x8,output")
        self.assertEqual(found["stub"], ["spin"])

    def test_an_ordinary_program_needs_no_guess(self):
        found = self.init(self.semihosted(PROGRAMS / "ordinary.c"))
        self.assertEqual((found["guesses"], found["file"]), ([], {}))

    def test_given_options_are_kept_with_their_paths(self):
        elf = self.firmware("int main() { while (!WORD(0x40000004)) continue; log(WORD(0x40000000)); }")
        (self.folder / "boards").mkdir()
        (self.folder / 'a "b".txt').write_text("42\n")
        options = ["--device", '0x40000000:4:samples=a "b".txt', "--detect", "unexpected", "--max-steps", 900]
        self.bec("init", elf, "-o", "boards/x.toml", *options, cwd=self.folder)
        config = self.folder / "boards/x.toml"
        written = tomllib.loads(config.read_text())
        self.assertEqual((written["detect"], written["max-steps"]), (["unexpected"], 900))
        self.assertEqual(self.logged(elf, "--config", config), [42])

    def test_the_file_is_replaced_only_on_request(self):
        elf = self.firmware("int main() { WORD(0x40000000) = 1; }")
        config = self.write("mine", ".toml")
        self.assert_refused("--force", "init", elf, "-o", config)
        self.assertEqual(config.read_text(), "mine")
        self.assert_refused("program itself", "init", elf, "-o", elf, "--force")
        self.assert_refused("cannot write", "init", elf, "-o", self.folder / "absent/x.toml")
        rows = self.bec("init", elf, "-o", config, "--force", "--format", "csv").stdout.decode().splitlines()
        self.assertEqual(rows[0], "option,value,place,reason")
        self.assertRegex(rows[1], '^device,"0x40000000:4K:registers,output",0x[0-9a-f]+ <main')

    def test_a_program_that_stays_stuck(self):
        for cause, ending in [
            ("<main.*unimp.*illegal instruction", '__asm__ volatile("unimp");'),
            ("load from 0x4, ", "log(WORD(log_length + 4));"),
            ("error handler, at .*<Error_Handler", "Error_Handler();"),
            ("waits for ever at .*<main", "while (!WORD(0x50000000)) continue;"),
        ]:
            with self.subTest(cause=cause):
                elf = self.firmware(GIVE_UP + f"int main() {{ WORD(0x40000000) = 1; {ending} }}")
                found = self.init(elf, "--device", "0x50000000:4:constant=0", status=2)
                self.assertRegex(found["failure"], cause)
                self.assertIn("0x40000000:4K:registers,output", found["file"]["device"])
                self.assertIn("not finished", self.config.read_text())


class ExampleTest(InitTest):
    def heater(self, compiler, level):
        return self.build(
            *COMPILERS[compiler],
            *[*target_flags("rv32imac_zicsr"), level, "-g", "-nostdlib", "-ffreestanding"],
            *["-T", EXAMPLE / "chip.ld", *(EXAMPLE / name for name in ("startup.S", "system.c", "main.c"))],
        )

    def test_from_the_file_to_the_vulnerable_line(self):
        elf, config, results = self.heater("gcc", "-O2"), self.path(".toml"), self.path(".db")
        self.assertIn(b"0x40012408 may be a sensor", self.bec("init", elf, "-o", config).stderr)
        self.bec("campaign", elf, "--config", config, "-o", results)
        lines = self.json_of("report", results, "--by", "line")["lines"]
        worst = max(lines, key=lambda line: line["outcomes"]["sdc"])
        self.assertEqual(worst["function"], "regulate")
        self.assertIn(
            "power", (EXAMPLE / "main.c").read_text().splitlines()[int(worst["name"].split(":")[1]) - 1]
        )
        text = config.read_text()
        self.assertEqual(len(re.findall(r"# Guess: ", text)), len(re.findall(r'(?m)^  "', text)))
        self.assertIn("(system.c:", text)
        samples = f"0x40012408:4:samples={EXAMPLE / 'temperatures.csv'},column=reading"
        self.assert_exact(elf, "--config", config, "--device", samples, sample=5000)

    def test_each_build_reaches_the_control_loop(self):
        for compiler, level in BUILDS:
            with self.subTest(compiler=compiler, level=level):
                found = self.init(self.heater(compiler, level))["file"]
                self.assertRegex(found["until"][0], r"^regulate@\d+$")
                self.assertEqual((found["stub"], found["interrupt"]), (["rom_delay_us"], ["7@1000+1000"]))


if __name__ == "__main__":
    unittest.main()
