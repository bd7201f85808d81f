"""--csr, --nop, --stub and --interrupt."""

import unittest

from microcontroller import MicrocontrollerTest

LOG_CAUSE = "HANDLER on_interrupt() { log(CSR(mcause) & 0xff); }"


class ControlRegisterTest(MicrocontrollerTest):
    def test_first_values(self):
        elf = self.firmware(
            "int main() { log(CSR(mhartid)); log(CSR(mscratch)); log(CSR(misa)); log(CSR(cycleh));"
            "log(CSR(0x307));"
            "SET_CSR(0x307, 6); SET_CSR(misa, 0); log(CSR(0x307)); log(CSR(misa)); }"
        )
        options = ["mhartid=9", "mhartid=1", "0x340=-1", "MISA=0x40000100", "mcycleh=3", "775=5"]
        self.assert_logs(
            [1, -1, 0x40000100, 3, 5, 6, 0x40000100], elf, *(f"--csr={text}" for text in options)
        )

    def test_a_read_only_one_stays_so(self):
        elf = self.firmware("int main() { SET_CSR(mtvec, 0); SET_CSR(mhartid, 1); }")
        self.assert_refused("illegal instruction", "run", elf, "--csr", "mhartid=1")

    def test_a_counter(self):
        elf = self.firmware(
            'int main() { uint32_t count; __asm__ volatile("csrwi 0x7e2, 9; nop; nop;'
            'csrr %0, 0x7e2" : "=r"(count));'
            "log(count); }"
        )
        self.assert_logs([11], elf, "--csr", "0x7e2=counter")

    def test_vendors_registers_are_plain_storage_though_there_is_a_handler(self):
        elf = self.firmware(
            "int main() { SET_CSR(0xbc0, 31); log(CSR(0x804)); log(CSR(0xbc0)); log(CSR(0xfc0)); }"
        )
        self.assert_logs([0, 31, 0], elf)
        self.assertRegex(self.notes(elf), "plain storage.*: 0x804, 0xbc0, 0xfc0;")

    def test_only_those_of_the_fault_free_run_are(self):
        elf = self.firmware(
            'int main() { SET_CSR(0x7c0, 1); __asm__ volatile("li t2, 0; beqz t2, 1f; csrwi 0x7c1, 1;'
            '1:" ::: "t2"); }'
        )
        traps = self.campaign(elf, "--registers", "t2", "--function", "main")["outcomes"]["trap"]
        self.assertEqual(traps, 32)

    def test_an_unknown_standard_one_is_named(self):
        elf = self.firmware("int main() { SET_CSR(mtvec, 0); SET_CSR(0x3f5, 1); }")
        self.assert_refused(r"csrw 0x3f5, .*--csr 0x3f5=0", "run", elf)
        self.bec("run", elf, "--csr", "0x3f5=0")

    def test_notes_and_errors(self):
        elf = self.firmware("int main() { SET_CSR(mtvec, 0x8000003); }")
        notes = self.notes(elf, "--csr", "mhartid=1", "--csr", "mstatus=0x21")
        for note in (
            "--csr 0xf14 has no effect", "--csr 0x300=0x21: the CSR cannot hold", "0x8000003 to mtvec"
        ):
            self.assertIn(note, notes)
        for cause, text in [
            ("no CSR is called 'mfoo'", "mfoo=1"),
            ("up to 0xfff", "0x1000=1"),
            ("fits into 32 bits", "mscratch=0x100000000"),
            ("made a counter", "mscratch=counter"),
            ("bit 5 of mip", "mip=0x20"),
        ]:
            self.assert_refused(cause, "run", elf, "--csr", text)


class NoOpTest(MicrocontrollerTest):
    def setUp(self):
        super().setUp()
        self.elf = self.firmware(
            'int main() { SET_CSR(mtvec, 0); log(1); __asm__ volatile(".insn 0x0010000b;'
            '.insn 0x0020000b"); log(2); }'
        )

    def test_the_message_names_the_option(self):
        self.assert_refused("custom instruction 0x0010000b.*--nop 0x0010000b ", "run", self.elf)
        self.assert_refused("--nop 0x0020000b ", "run", self.elf, "--nop", "0x0010000b")

    def test_the_machine_and_the_analysis_skip_it(self):
        options = ["--nop", "0xb/0x7f"]
        self.assert_logs([1, 2], self.elf, *options)
        self.assert_static_facts_hold(self.elf, *options)
        self.bec("validate", self.elf, *options, "--prune", "bit", "--observe", "logged")
        self.assertIn(b"(no-op 0x0020000b)", self.bec("analyze", self.elf, *options, "--profile").stdout)

    def test_notes_and_errors(self):
        notes = self.notes(self.elf, "--nop", "0xb/0x7f", "--nop", "0x2b")
        self.assertIn("--nop 0x0000002b has no effect", notes)
        self.assertNotIn("0x0000000b", notes)
        for cause, text in [
            ("not a number", "fence"), ("only 16 bits", "0x10000"), ("needs 0x3", "0xb/0x7c")
        ]:
            self.assert_refused(cause, "run", self.elf, "--nop", text)


class StubTest(MicrocontrollerTest):
    IN_ROM = "void rom_delay(int); int rom_version(void); int main() { rom_delay(3); log(rom_version()); }"

    def test_places_outside_the_file_two_bytes_apart(self):
        elf = self.firmware(self.IN_ROM)
        stubs = ["--stub", "rom_delay", "--stub", "0x1fff0102=-7"]
        self.assert_logs([-7], elf, *stubs)
        self.assert_static_facts_hold(elf, *stubs)
        memory = ["--memory", "0x8000000:4K:rx", "--memory", "0x20000000:8K:rw"]
        self.assert_logs([-7], elf, *stubs, *memory)
        self.assertEqual(self.logged(elf, *stubs, *memory, "--memory", "0x1fff0000:4K:r"), [2**32 - 7])
        self.assertEqual(self.logged(elf, *stubs, "--device", "0x1fff0000:4K:registers"), [2**32 - 7])

    def test_a_stub_takes_one_step_and_hides_the_code(self):
        program = 'CALLED void wait() { %s } int main() { wait(); __asm__ volatile(""); log(1); }'
        elf = self.firmware(program % "while (WORD(0x40000000)) continue;")
        empty = self.firmware(program % '__asm__ volatile("");')
        self.assertEqual(
            self.json_of("run", elf, "--stub", "wait")["steps"], self.json_of("run", empty)["steps"]
        )
        self.assert_logs([1], elf, "--stub", "wait")
        self.assert_static_facts_hold(elf, "--stub", "wait")
        self.assertIn(b"(stub: return)", self.bec("analyze", elf, "--stub", "wait", "--profile").stdout)

    def test_the_analysis_sees_a_stub_outside_the_file(self):
        elf = self.firmware(self.IN_ROM)
        options = ["--stub", "rom_delay", "--stub", "rom_version", "--observe", "logged"]
        self.assert_static_facts_hold(elf, *options)
        self.bec("validate", elf, *options, "--prune", "bit")
        self.assertIn(b"rom_version", self.bec("analyze", elf, *options, "--profile", "--summary").stdout)

    def test_listings_and_reports_show_a_stub(self):
        elf = self.firmware(self.IN_ROM)
        stubs = ["--stub", "rom_delay", "--stub", "rom_version=7"]
        self.assertIn(b"(stub: return 0x7)", self.bec("analyze", elf, *stubs).stdout)
        results = self.folder / "stubbed.db"
        self.bec("campaign", elf, *stubs, "--observe", "logged", "-o", results)
        self.assertIn(b"(stub: return 0x7)", self.bec("report", results, "--by", "instruction").stdout)

    def test_notes_and_errors(self):
        elf = self.firmware("int main() {}")
        self.assertIn("--stub 0x1fff0100 has no effect", self.notes(elf, "--stub", "rom_delay"))
        for cause, text in [
            ("no symbol 'absent'", "absent=1"),
            ("no instruction can start", "0x101"),
            ("no instruction can start", "logged"),
            ("PLACE=VALUE", "main="),
            ("fits into 32 bits", "main=0x100000000"),
        ]:
            self.assert_refused(cause, "run", elf, "--stub", text)


class InterruptTest(MicrocontrollerTest):
    def test_it_wakes_a_wait_at_its_time(self):
        elf = self.firmware(
            "HANDLER on_tick() { log(CSR(time) / 100); }"
            "int main() { enable_interrupts(on_tick, 1 << 7); while (log_length < 3) WAIT();"
            "SET_CSR(mie, 0); }"
        )
        self.assert_logs([50, 80, 110], elf, "--interrupt", "7@5000+3000")

    def test_a_final_wait_ends_the_run_once_it_has_come(self):
        elf = self.firmware(
            LOG_CAUSE + "int main() { enable_interrupts(on_interrupt, 1 << 11); for (;;) WAIT(); }"
        )
        self.assert_logs([11], elf, "--interrupt", "11@100")

    def test_requests_stay_pending_and_merge(self):
        elf = self.firmware(
            LOG_CAUSE + "int main() { while (CSR(time) < 450) continue; log(CSR(mip));"
            "enable_interrupts(on_interrupt, 8); log(CSR(mip)); SET_CSR(mie, 0); }"
        )
        self.assert_logs([8, 3, 0], elf, "--interrupt", "3@0+200")

    def test_priorities(self):
        program = LOG_CAUSE + "int main() { enable_interrupts(on_interrupt, -1); log(CSR(mie)); }"
        options = [f"--interrupt={cause}@0" for cause in (7, 3, 16, 11, 31)]
        self.assert_logs([31, 16, 11, 3, 7, 0x80010888], self.firmware(program), *options)
        wide = self.firmware(program, isa="rv64imac_zicsr")
        self.assertEqual(self.logged(wide, "--interrupt", "63@0", "--interrupt", "7@0"), [63, 7, 0x888])

    def test_a_vector_table(self):
        elf = self.firmware(
            "HANDLER on_timer() { log(1); } HANDLER on_local() { log(2); } extern char table[];"
            '__asm__(".text; .option push; .option norvc; .balign 64; table: .skip 28; j on_timer;'
            '.skip 36; j on_local;"'
            '".option pop"); int main() { enable_interrupts(table + 1, 1 << 17 | 1 << 7); WAIT(); WAIT(); }'
        )
        self.assert_logs([1, 2], elf, "--interrupt", "17@900", "--interrupt", "7@300")

    def test_a_program_may_clear_a_local_one(self):
        elf = self.firmware(
            'int main() { log(CSR(mip)); __asm__ volatile("csrc mip, %0" : : "r"(0x10080)); log(CSR(mip)); }'
        )
        self.assert_logs([0x10080, 0x80], elf, "--csr", "mip=0x10080")

    def test_setting_the_timer_does_not_move_it(self):
        elf = self.firmware(
            "HANDLER on_tick() { log(CSR(time) / 1000); }"
            "int main() { WORD(0x200bff8) = 70000; enable_interrupts(on_tick, 8); WAIT(); }"
        )
        self.assert_logs([72], elf, "--interrupt", "3@2500", "--device", "0x2000000:64K:clint")

    def test_interrupts_that_are_on_at_reset(self):
        elf = self.firmware(LOG_CAUSE + "int main() { SET_CSR(mtvec, on_interrupt); log(5); log(6); }")
        options = ["--csr", "mstatus=8", "--csr", "mie=0x80", "--until-step", "200"]
        self.assertEqual(self.logged(elf, *options, "--interrupt", "7@100"), [5, 6, 7])
        self.assert_exact(elf, *options, "--interrupt", "7@201", "--observe", "logged", sample=3000)

    def test_notes_and_errors(self):
        elf = self.firmware("int main() { SET_CSR(mie, 0x808); }")
        notes = self.notes(elf, "--interrupt", "7@1", "--interrupt", "3@1", "--interrupt", "11:2@9000")
        for note in (
            "7@1 is never taken.*mie", "3@1 is never taken.*mstatus", "9000 is never.*ends at", "no PLIC"
        ):
            self.assertRegex(notes, note)
        for cause, text in [
            ("step is missing", "7"),
            ("none of 3", "5@1"),
            ("16 to 31", "32@1"),
            ("the period is not", "7@1+0"),
            ("only 11", "7:1@1"),
            ("from 1 to 1,023", "11:0@1"),
        ]:
            self.assert_refused(cause, "run", elf, "--interrupt", text)


class PlicTest(MicrocontrollerTest):
    PROGRAM = """
        HANDLER on_external() { for (uint32_t source;
              (source = WORD(0xc200004));) log(source), WORD(0xc200004) = source; }
        int main() {
          WORD(0xc000014) = 1, WORD(0xc000018) = 1, WORD(0xc0000a0) = 2;
          WORD(0xc002000) = 3 << 5, WORD(0xc002004) = 1 << 8;
          %s
        }"""

    def test_claims_follow_the_priorities(self):
        elf = self.firmware(self.PROGRAM % "log(WORD(0xc001000)); enable_interrupts(on_external, 1 << 11);")
        options = [f"--interrupt=11:{source}@0" for source in (6, 40, 5, 7)]
        self.assert_logs([0xE0, 40, 5, 6], elf, "--device", "0xc000000:64M:plic", *options)
        self.assertRegex(self.notes(elf, "--device", "virt", *options), "11:7@0 is never taken.*claim")

    def test_a_source_waits_for_its_completion(self):
        elf = self.firmware(
            self.PROGRAM % "log(WORD(0xc200004)); log(WORD(0xc200004)); WORD(0xc200004) = 5;"
            "log(WORD(0xc200004));"
            "WORD(0xc200004) = 5; WORD(0xc200000) = 1; log(WORD(0xc200004));"
        )
        self.assert_logs([5, 0, 5, 0], elf, "--device", "virt", "--interrupt", "11:5@0+1")

    def test_the_source_is_the_first_that_is_enabled(self):
        elf = self.firmware(self.PROGRAM % "enable_interrupts(on_external, 1 << 11); WAIT();")
        options = ["--device", "virt", "--interrupt", "11@500"]
        self.assert_logs([5], elf, *options)
        self.assertIn("from source 5", self.notes(elf, *options))

    def test_virt_has_none_for_a_program_that_does_not_use_it(self):
        elf = self.firmware(
            'int main() { __asm__ volatile("li t2, 0x8000000; lw zero, (t2)" ::: "t2"); }'
        )
        outcomes = [
            self.campaign(elf, "--registers", "t2", "--device", "virt", *plic)["outcomes"]["trap"]
            for plic in ([], ["--device", "0xc000000:6M:plic"])
        ]
        self.assertEqual(outcomes[0], outcomes[1] + 1)


class SettingsTest(MicrocontrollerTest):
    def test_a_campaign_resumes_only_with_the_same_board(self):
        elf = self.firmware("int main() { log(1); }")
        given = {"csr": "mhartid=1", "stub": "0x100=1", "interrupt": "7@10", "nop": "0xb"}
        other = {"csr": "mhartid=2", "stub": "0x100=2", "interrupt": "7@10+5", "nop": "0xb/0x7f"}
        command = ["campaign", elf, "-o", self.path(".db"), "--observe", "logged"]
        self.bec(*command, *(f"--{name}={value}" for name, value in given.items()))
        config = self.write("\n".join(f"{name} = '{value}'" for name, value in given.items()))
        self.bec(*command, "--config", config)
        for name in given:
            options = {**given, name: other[name]}
            self.assert_refused(
                f"other settings.*{name}", *command, *(f"--{k}={v}" for k, v in options.items())
            )


if __name__ == "__main__":
    unittest.main()
