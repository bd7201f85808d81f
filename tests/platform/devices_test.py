"""The devices that --device describes."""

import resource
import unittest

from microcontroller import MicrocontrollerTest
from tools import PROGRAMS, on_qemu_board

READ_FIVE = "int main() { for (int i = 0; i < 5; ++i) log(AT(int16_t, 0x40000000)); }"


class RegistersTest(MicrocontrollerTest):
    def test_a_block_reads_back_at_any_width(self):
        elf = self.firmware(
            "int main() { log(WORD(0x40000ffc)); WORD(0x40000010) = 0x11223344;"
            "AT(uint8_t, 0x40000011) = 0xff;"
            "log(WORD(0x40000010)); log(AT(int8_t, 0x40000011)); log(AT(uint16_t, 0x40000016)); }"
        )
        self.assert_logs(
            [0xABCD0001, 0x1122FF44, -1, 0xABCD], elf, "--device", "0x40000000:4K:registers=0xabcd0001"
        )

    def test_atomic_updates(self):
        elf = self.firmware(
            "int main() { __atomic_fetch_or(&WORD(0x40000000), 0x30, 0);"
            "log(__atomic_fetch_and(&WORD(0x40000000), ~1, 0)); log(WORD(0x40000000)); }"
        )
        self.assert_logs([0x33, 0x32], elf, "--device", "0x40000000:4:registers=3,output")
        self.assert_refused("store to 0x40000000", "run", elf, "--device", "0x40000000:4:constant=3")

    def test_wide_accesses(self):
        elf = self.firmware(
            "int main() { AT(uint64_t, 0x40000008) = 0x500000006; log(WORD(0x4000000c));"
            "log(AT(uint64_t, 0x40000008) >> 32); log(AT(uint64_t, 0x40001000) >> 32); }",
            isa="rv64imac_zicsr",
        )
        devices = [
            "--device", "0x40000000:16:registers,set=0x10", "--device", "0x40001000:8:registers=0x700000000"
        ]
        self.assert_logs([0x15, 0x15, 7], elf, *devices)

    def test_forced_and_following_bits(self):
        elf = self.firmware(
            "int main() { log(WORD(0x40000000)); WORD(0x40000000) = 0x1f6; log(WORD(0x40000000)); }"
        )
        self.assert_logs(
            [0x1000, 0x10FA], elf, "--device", "0x40000000:4:registers,set=0x1000,clear=0x100,follow=0xc/3"
        )

    def test_stores_count_as_output_on_request(self):
        elf = self.firmware("int main() { WORD(0x40000000) = 5; }")
        self.assertEqual(self.campaign(elf, "--device", "0x40000000:4:registers")["outcomes"]["sdc"], 0)
        self.assert_exact(elf, "--device", "0x40000000:4:registers,output")

    def test_a_large_block_costs_what_is_touched(self):
        elf = self.firmware("int main() { WORD(0x5ffffff0) = 9; log(WORD(0x5ffffff0) + WORD(0x40000000)); }")
        self.assert_logs([10], elf, "--device", "0x40000000:512M:registers=1")
        self.assertLess(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, 400 << 10)


class CounterTest(MicrocontrollerTest):
    def test_by_read(self):
        elf = self.firmware(READ_FIVE)
        self.assert_logs([4, 1, -2, -5, -8], elf, "--device", "0x40000000:2:counter=4,step=-3,every=read")

    def test_by_time(self):
        elf = self.firmware(
            "int main() { uint32_t first, second, third;"
            '__asm__ volatile("sw %4, (%3); lw %0, (%3); .rept 7; nop; .endr; lw %1, (%3); lw %2, 4(%3)"'
            ': "=&r"(first), "=&r"(second), "=&r"(third) : "r"(0x40000000), "r"(100));'
            "log(first); log(second - first); log(third); }"
        )
        self.assert_logs([101, 8, 2], elf, "--device", "0x40000000:8:counter=0x200000000")
        self.assertEqual(self.logged(elf, "--device", "0x40000000:8:counter,step=5,every=4")[1], 10)

    def test_it_runs_on_while_the_hart_sleeps(self):
        elf = self.firmware(
            "int main() { SET_CSR(mie, 0x80); WAIT(); log(WORD(0x40000000)); SET_CSR(mie, 0); }"
        )
        self.assert_logs([50], elf, "--device", "0x40000000:4:counter,every=1000", "--interrupt", "7@50000")


class SequenceTest(MicrocontrollerTest):
    def setUp(self):
        super().setUp()
        self.elf = self.firmware(READ_FIVE)

    def samples(self, contents, properties=""):
        return ["--device", f"0x40000000:2:samples={self.write(contents, '.csv')}{properties}"]

    def test_the_last_value_stays_or_all_repeat(self):
        self.assert_logs([7, -2, 16, 16, 16], self.elf, "--device", "0x40000000:2:sequence=7,-2,0x10")
        self.assert_logs([7, -2, 16, 7, -2], self.elf, "--device", "0x40000000:2:sequence=7,-2,0x10,repeat")

    def test_samples(self):
        self.assert_logs([7, -2, 16, 16, 16], self.elf, *self.samples("7\n-2\n0x10\n"))
        self.assertIn("more than the 3 samples", self.notes(self.elf, *self.samples("7\n-2\n0x10\n")))
        self.assertIn("after the heading 'level'", self.notes(self.elf, *self.samples("level\n7\n")))

    def test_samples_as_people_save_them(self):
        for contents, properties in [
            ("\ufeff7\r\n-2\r\n16", ""),
            ("7\r\n-2\r\n16\r\n".encode("utf-16"), ""),
            ("Druck in \xb5bar\r7\r-2\r16\r".encode("cp1252"), ""),
            ('# From the rig.\n\n +7 ,\n"\u22122"  # Cold.\n016.0;;\n', ""),
            ("7.000e+00\n-2E0\n1.6e1\n", ""),
            ("7, -2,\n16\n", ",column=all"),
            ("time;Level\n0,5;7\n1,0;-2\n1,5;16\n", ",column=level"),
            ("Rig 4\nwhen,level\nDec 1 10:00,7\nDec 1 10:01,-2\nDec 1 10:02,16\n", ",column=2"),
        ]:
            with self.subTest(contents=contents):
                options = self.samples(contents, properties + ",repeat")
                self.assertEqual(self.logged(self.elf, *options), [7, 2**32 - 2, 16, 7, 2**32 - 2])

    def test_doubtful_samples_are_refused_with_their_line(self):
        for cause, contents, properties in [
            (":2: '1,234' is not one whole number.*column=N", "5\n1,234\n", ""),
            (":1: '1.000' is not a whole number", "1.000\n", ""),
            (":3: 'n/a' is not a whole number", "1\n2\nn/a\n", ""),
            (":1: 'NaN' is not", "NaN\n2\n", ""),
            (":2: '#DIV/0!' is not", "1\n#DIV/0!\n", ""),
            (":1: '65536'.*16 bits", "65536\n", ""),
            (":2: the line has 3 columns", "0,5\n1,1,234\n", ",column=2"),
            (":1: the line has no column 3", "0,5\n", ",column=3"),
            ("no column with the heading 'volts'", "time,level\n0,5\n", ",column=volts"),
            ("has no samples", "level\n", ""),
            ("is not text", b"\x01\x00\x02\x00", ""),
        ]:
            with self.subTest(cause=cause):
                self.assert_refused(cause, "run", self.elf, *self.samples(contents, properties))

    def test_samples_lie_beside_the_configuration_and_count_by_their_values(self):
        config = self.write(
            "device = '0x40000000:2:samples=data\\a,b.txt,repeat'\nobserve = 'logged'", ".toml"
        )
        (self.folder / "data").mkdir()
        command = ["campaign", self.elf, "--config", config, "-o", self.path(".db")]
        for contents in ("1\n2\n", "0x1\r\n0x2"):
            (self.folder / "data/a,b.txt").write_text(contents)
            self.bec(*command)
        (self.folder / "data/a,b.txt").write_text("1\n2\n1\n2\n1\n9\n")
        self.assert_refused("other settings.*device", *command)

    def test_a_sequence_that_is_never_read(self):
        devices = ["--device", "0x40000000:2:constant=1", "--device", "0x40000004:2:sequence=1,2"]
        self.assertIn("--device at 0x40000004 has no effect", self.notes(self.elf, *devices))

    def test_bad_descriptions(self):
        for cause, device in [
            ("no property 'sett=1'.*set=MASK", "4:registers,sett=1"),
            ("both set and clear", "4:registers,set=3,clear=2"),
            ("equally many bits", "4:registers,follow=3/4"),
            ("fits into 8 bits", "1:registers=256"),
            ("at most 8 bytes", "16:counter"),
            ("every is not a number from 1", "4:counter,every=0"),
            ("value is missing", "4:sequence"),
            ("'' is not a number", "4:sequence=1,,2"),
            ("takes no value", "4:plic=1"),
            ("cannot read absent", "4:samples=absent"),
            ("past the limit of 1024 MiB", "2G:registers"),
        ]:
            with self.subTest(device=device):
                self.assert_refused(cause, "run", self.elf, "--device", f"0x40000000:{device}")


class SerialTest(MicrocontrollerTest):
    def serial(self, seed, accesses):
        return self.bare(
            PROGRAMS / "start.S", PROGRAMS / "serial.c", flags=[f"-DSEED={seed}", f"-DACCESSES={accesses}"]
        )

    def test_it_agrees_with_qemu(self):
        for seed in range(4):
            with self.subTest(seed=seed):
                elf = self.serial(seed, 3000)
                self.assert_runs_like(on_qemu_board(elf, timeout=60), elf)

    def test_campaign(self):
        self.assert_exact(self.serial(1, 10), "--from", "main", "--registers", "a3,a4,a5", sample=1000)

    def test_input_by_interrupt(self):
        elf = self.firmware(
            "HANDLER on_byte() { uint32_t source = WORD(0xc200004);"
            "log(source << 8 | AT(uint8_t, 0x40000000));"
            "WORD(0xc200004) = source; }"
            "int main() { WORD(0xc00000c) = 1; WORD(0xc002000) = 8; AT(uint8_t, 0x40000001) = 1;"
            "enable_interrupts(on_byte, 1 << 11); }"
        )
        devices = ["--device", "0x40000000:8:uart,source=3", "--device", "0xc000000:4M:plic"]
        self.assert_logs([0x361, 0x362], elf, *devices, "--stdin", self.write("ab"))


if __name__ == "__main__":
    unittest.main()
