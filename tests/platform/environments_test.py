"""The ways that programs start, print and end: each against QEMU, and with exact campaigns."""

import unittest

from tools import ON_VIRT, PROGRAMS, ProgramTest, on_qemu_board, on_qemu_user

START = PROGRAMS / "start.S"
EXIT = "li a7, 93; ecall"


class SemihostingTest(ProgramTest):
    def test_an_ordinary_program(self):
        for isa in ("rv32imac", "rv32emac", "rv64imafdc"):
            with self.subTest(isa=isa):
                elf = self.semihosted(PROGRAMS / "ordinary.c", isa)
                expected = on_qemu_board(elf)
                for file in (elf, self.stripped(elf)):
                    self.assertEqual(self.assert_runs_like(expected, file), "")
                    self.assert_static_facts_hold(file)

    def test_the_default_addresses(self):
        elf = self.semihosted(PROGRAMS / "ordinary.c", flags=["-O2"])
        self.assertEqual(self.bec("run", elf, status=5).stdout, b"3 roots: 5.146264\n")

    def test_campaigns_are_exact(self):
        elf = self.semihosted(PROGRAMS / "ordinary.c", "rv32imafdc")
        totals = self.assert_exact(elf, sample=2000)
        self.assertGreater(totals["trap"], 0, "the handler of the start-up code must not hide traps")

    def test_the_ways_to_build(self):
        for flags in (["-O0"], ["-O1", "-mno-relax"], ["-Os", "-msave-restore"], ["-O3", "-flto"]):
            with self.subTest(flags=flags):
                elf = self.semihosted(PROGRAMS / "shapes.c", flags=[*flags, *ON_VIRT])
                expected = on_qemu_board(elf)
                for file in (elf, self.stripped(elf)):
                    self.assert_runs_like(expected, file)
                    self.assert_static_facts_hold(file)

    def test_arguments_and_files(self):
        elf = self.semihosted(PROGRAMS / "files.c")
        data = self.write("ab\ncd\n")
        self.assert_runs_like(on_qemu_board(elf, data), elf, "--arg", data, "--input", data)
        self.assertEqual(self.bec("run", elf, "--arg", "-", "--stdin", data).stdout, b"- 195\n")

    def test_a_heap_above_the_variables_is_found(self):
        # As with newlib, which has a loader's stack too. The program exits with its argument count.
        request = ".option norvc; slli zero, zero, 31; ebreak; srai zero, zero, 7"
        elf = self.build(
            *["riscv64-unknown-elf-gcc", "-march=rv32i", "-mabi=ilp32", "-nostdlib", "-mno-relax"],
            self.write(
                ".globl _start; _start: lw t0, 0(sp); la a1, _end + 0x30000; li t1, 0x20026; sw t1, 0(a1);"
                f"sw t0, 4(a1); li a0, 0x20; {request}; .data; .word 0\n",
                ".S",
            ),
        )
        self.assertIn(b"outside its segments", self.bec("run", elf, "--arg", "x", status=2).stderr)


class LinuxTest(ProgramTest):
    def test_an_ordinary_program(self):
        elf = self.on_glibc(PROGRAMS / "ordinary.c")
        for file in (elf, self.stripped(elf)):
            self.assertEqual(self.assert_runs_like(on_qemu_user(elf), file), "")
            self.assert_static_facts_hold(file)
        self.assert_exact(elf, sample=2000)

    def test_cpp_with_exceptions(self):
        elf = self.on_glibc(PROGRAMS / "exceptions.cc")
        self.assert_runs_like(on_qemu_user(elf), elf)

    def test_arguments_and_files(self):
        elf = self.on_glibc(PROGRAMS / "files.c")
        data = self.write("ab\ncd\n")
        with data.open() as stream:
            expected = on_qemu_user(elf, data, "-", stdin=stream)
        options = ["--arg", data, "--arg", "-", "--input", data, "--stdin", data]
        self.assertEqual(self.assert_runs_like(expected, elf, *options), "")
        self.assertEqual(self.bec("run", elf, "--arg", "x", "--input", f"x={data}").stdout, b"x 195\nd")

        notes = self.bec("run", elf, "--arg", data, "--input", f"other={data}", status=3).stderr.decode()
        self.assertIn(f"finds no file {data}", notes)
        self.assertIn("--input other has no effect", notes)
        self.assertIn(b"--stdin has no effect", self.bec("run", elf, "--stdin", data).stderr)
        self.assertIn(b"standard input is empty", self.bec("run", elf, "--arg", "-").stderr)

    def test_writes_never_reach_the_host(self):
        elf = self.on_glibc(PROGRAMS / "files.c", "-DVANDAL")
        data = self.write("ab\n")
        notes = self.bec("run", elf, "--arg", data, "--input", data, cwd=self.folder).stderr
        self.assertIn(b"copy.txt counts as output", notes)
        self.assertEqual(data.read_text(), "ab\n")
        self.assertFalse((self.folder / "copy.txt").exists())

    def test_other_inputs_do_not_resume_a_campaign(self):
        elf = self.on_glibc(PROGRAMS / "files.c")
        data = self.write("ab\n")
        command = ["campaign", elf, "-o", self.path(".db"), "--sample", 10, "--arg", "-", "--stdin", data]
        self.bec(*command)
        data.write_text("ba\n")
        self.assert_refused("stdin", *command)

    def test_memory_time_and_randomness(self):
        elf = self.on_glibc(PROGRAMS / "services.c")
        output = self.bec("run", elf).stdout
        self.assertRegex(output, rb"^0\n2 \d+ [1-9]\d*\n$")
        self.assertEqual(self.bec("run", elf).stdout, output)
        self.assert_refused("signal 6", "run", elf, "--arg", "abort")
        self.assert_refused("request 220.*clone", "run", elf, "--arg", "fork")


class BoardTest(ProgramTest):
    def test_traps_and_interrupts(self):
        for isa in ("rv32imac_zicsr", "rv64imafdc"):
            with self.subTest(isa=isa):
                elf = self.bare(START, PROGRAMS / "traps.c", isa=isa, flags=["-fno-shrink-wrap"])
                self.assert_runs_like(on_qemu_board(elf), elf)
                self.assert_exact(elf, sample=20000)

    def test_two_tasks(self):
        for isa in ("rv32imac_zicsr", "rv64imac_zicsr"):
            with self.subTest(isa=isa):
                elf = self.bare(START, PROGRAMS / "tasks.c", isa=isa)
                self.assert_runs_like(on_qemu_board(elf), elf)
                self.assertGreater(self.assert_exact(elf, sample=20000)["hang"], 0)
        self.assertIn(b"no static fact", self.bec("plan", elf, "--summary").stderr)

    def test_htif(self):
        for isa in ("rv32imac", "rv64imac"):
            with self.subTest(isa=isa):
                elf = self.bare(START, PROGRAMS / "htif.c", isa=isa)
                self.assert_runs_like(on_qemu_board(elf, board="spike"), elf)
                self.assert_runs_like(on_qemu_board(elf, board="spike"), self.stripped(elf))
                elf = self.bare(START, PROGRAMS / "htif.c", isa=isa, flags=["-DPROXY"])
                self.assertEqual(self.bec("run", elf, status=6).stdout, b"console\nproxy\n")
                self.assert_exact(elf)
                self.assert_static_facts_hold(elf)

    def test_htif_with_half_a_command(self):
        for ending in ("j .", "j 1b"):
            elf = self.assembled(f"li a0, 7; 1: sw a0, tohost, a1; {ending}; .data; tohost: .dword 0")
            self.bec("run", elf, status=3)

    def test_final_loops(self):
        for text, steps in [
            ("nop; j .", 1),
            ("nop; 1: wfi; j 1b", 1),
            ("nop; 1: nop; nop; j 1b", 1),
            ("call 2f; la a0, 3f; sw a0, 0(a0); 1: call 2f; j 1b; 2: ret; .data; 3: .word 0", 5),
        ]:
            with self.subTest(text=text):
                self.assertEqual(self.json_of("run", self.assembled(text))["steps"], steps)
        self.bec("run", self.assembled("nop; j ."), "--max-steps", 2)

    def test_a_final_wait_that_was_woken_before(self):
        elf = self.assembled(
            "li a0, 0x2004000; li a1, 1000000; sw a1, 0(a0); li a1, 0x80; csrw mie, a1;"
            "1: wfi; csrw mie, zero; j 1b"
        )
        self.assertEqual(self.json_of("run", elf)["steps"], 10)

    def test_code_that_changes(self):
        elf = self.assembled(
            f".option norvc; la a1, 1f; lw a2, 2f; sw a2, 0(a1); fence.i; 1: li a0, 1; {EXIT}; 2: li a0, 4",
            isa="rv32i_zifencei",
        )
        self.bec("run", elf, status=4)
        self.assert_exact(elf)
        self.assertIn(b"no static fact", self.bec("plan", elf, "--summary").stderr)

    def test_a_handler_does_not_hide_a_misaligned_access(self):
        elf = self.assembled(
            f"la a0, 1f; csrw mtvec, a0; lw a0, 1(a0); li a0, 5; j 2f; .balign 4; 1: li a0, 6;"
            f"2: csrw mtvec, zero; {EXIT}"
        )
        self.assertIn(b"allowed", self.bec("run", elf, status=5).stderr)
        self.assertIn(b"own handler", self.bec("run", elf, "--misaligned", "trap", status=6).stderr)

    def test_a_given_map_is_exact(self):
        elf = self.bare(START, PROGRAMS / "tasks.c")
        memory = ["--memory", "0x80000000:64K:rwx"]
        self.assert_refused("0x200bff", "run", elf, *memory, "--max-steps", 10000)
        self.assert_runs_like(self.bec("run", elf), elf, *memory, "--device", "virt")


class FirmwareTest(ProgramTest):
    DEVICES = ["--device", "0x40000000:4K:output", "--device", "0x40000000:4:constant=0x20"]
    CALL = ["--entry", "checksum", "--set-register", "a0=message", "--set-register", "a1=2"]

    def setUp(self):
        super().setUp()
        self.elf = self.bare(START, PROGRAMS / "firmware.c", isa="rv32imafdc")

    def test_devices(self):
        self.assert_refused("load from 0x40000000.*--device", "run", self.elf)
        self.assert_refused("waits for a change at 0x40000000", "run", self.elf, *self.DEVICES[:2])
        options = [*self.DEVICES, "--device", "0x40001000:1:console"]
        self.assertEqual(self.bec("run", self.elf, *options).stdout, b"!")
        counted = self.assert_exact(self.elf, *options)
        ignored = self.campaign(self.elf, *options, "--device", "0x40000004:4:constant=0")["outcomes"]
        self.assertGreater(counted["sdc"], ignored["sdc"])

    def test_one_function(self):
        expected = (2 * 0x1021 + 3) & 0xFFFF
        from_file = self.write(bytes([2, 3]))
        for elf_bytes in ("0203", f"@{from_file}"):
            options = [*self.CALL, "--set-memory", f"message={elf_bytes}"]
            self.assertEqual(self.bec("run", self.elf, *options).stdout.decode(), f"a0: {expected:#010x}\n")
        self.assert_exact(self.elf, *options)
        self.assert_static_facts_hold(self.elf, *options)
        self.bec("validate", self.elf, *options, "--prune", "bit")
        observed = self.json_of("run", self.elf, *options, "--observe", "last_checksum")
        self.assertEqual(observed["observed"], {"last_checksum": expected.to_bytes(4, "little").hex()})
        self.assertEqual(observed["output"], "")

    def test_reports_take_the_same_view(self):
        results = self.path(".db")
        self.bec("campaign", self.elf, *self.CALL, "-o", results)
        self.assertIn(b"checksum", self.bec("report", results, "-o", self.path(".html")).stdout)
        self.assertIn(b"checksum", self.bec("analyze", self.elf, *self.CALL, "--profile", "--summary").stdout)
        self.assert_refused("without --profile", "analyze", self.elf, *self.CALL)
        for options in (["--isa", "rv32imac"], ["--config", self.write("isa = 'rv32imac'", ".toml")]):
            self.assertNotIn(b"fmul.d", self.bec("analyze", self.elf, *options).stdout)
        self.assertIn(b"fmul.d", self.bec("analyze", self.elf).stdout)

    def test_floats(self):
        options = ["--entry", "scale", "--set-register", "fa0=1.5", "--set-register", "fa1=-2.0f"]
        options += ["--result", "fa0"]
        self.assertEqual(self.bec("run", self.elf, *options).stdout, b"fa0: 0xc008000000000000\n")
        self.assert_exact(self.elf, *options)

    def test_variables_have_their_first_values(self):
        source = self.write("int seed = 41; int next() { return ++seed; } int main() { next(); }", ".c")
        elf = self.semihosted(source, flags=["-O0"])
        self.assertEqual(self.bec("run", elf, "--entry", "next").stdout, b"a0: 0x0000002a\n")

    def test_bad_options(self):
        for cause, *options in [
            ("needs --entry", "--result", "a0"),
            ("no symbol 'absent'", "--entry", "absent"),
            ("no instruction can start", "--entry", "message"),
            ("no register 'q1'", "--set-register", "q1=0"),
            ("does not fit into 32 bits", "--set-register", "a0=0x100000000"),
            ("a name, = and a value", "--set-register", "a0"),
            ("two hexadecimal digits", "--set-memory", "message=123"),
            ("message has 4 bytes", "--set-memory", "message=0011223344"),
            ("not all in memory", "--set-memory", "0x50000000=00"),
            ("the kind is none of", "--device", "0x40000000:4:timer"),
            ("only one uart", "--device", "virt", "--device", "0x40000000:8:uart"),
            ("ends before checksum returns", *self.CALL, "--result", "a0", "--until", "checksum"),
        ]:
            with self.subTest(cause=cause):
                self.assert_refused(cause, "run", self.elf, *options)


if __name__ == "__main__":
    unittest.main()
