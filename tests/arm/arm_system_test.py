"""The Cortex-M system against QEMU, campaigns through it, and the board options."""

import unittest
from pathlib import Path

from cortex_m import CortexMTest, gcc, on_qemu_board
from tool import run

PROGRAMS = Path(__file__).parent / "programs"
BOARD_CORES = ("cortex-m0plus", "cortex-m3", "cortex-m4f", "cortex-m7", "cortex-m33")


class SystemTest(CortexMTest):
    def program(self, name, core="cortex-m3", *flags):
        return self.bare(core, PROGRAMS / f"{name}.c", flags=flags)

    def source(self, text, core="cortex-m3"):
        return self.bare(core, self.write('#include "system.h"\n' + text, ".c"), flags=["-I", PROGRAMS])

    def output(self, elf, *options):
        return self.call("run", elf, *options).stdout.decode()

    def notes(self, elf, *options):
        return self.call("run", elf, *options).stderr.decode()

    def assert_same_totals(self, elf, *ways, options=()):
        expected = self.campaign(elf, *options)
        for way in ways:
            other = self.campaign(elf, *options, *way.split())
            self.assertEqual(
                (other["outcomes"], other["endings"]), (expected["outcomes"], expected["endings"]), way
            )
        return expected


class AgainstQemu(SystemTest):
    def compare(self, name, *flags):
        for core in BOARD_CORES:
            with self.subTest(core):
                elf = self.program(name, core, *flags)
                expected = on_qemu_board(core, elf, status=0).stdout.decode()
                self.assertNotEqual(expected, "")
                self.assertEqual(self.output(elf), expected)

    def test_exceptions_and_priorities(self):
        self.compare("exceptions")

    def test_faults_and_their_status(self):
        self.compare("faults")

    def test_kernel(self):
        self.compare("kernel", "-DROUNDS=3000", "-DPERIOD=97")

    def test_bit_banding(self):
        elf = self.source(
            """static volatile uint32_t word = 0x0f0f;
            int main(void) {
              volatile uint32_t* bits = (uint32_t*)(0x22000000 + ((uint32_t)&word - 0x20000000) * 32);
              bits[0] = 2, bits[20] = 3, *(volatile char*)&bits[31] = 1;
              show("word", word), show("bits", bits[1] | bits[4] << 4);
            }"""
        )
        self.assertIn("uses bit-banding", self.assert_runs_like(on_qemu_board("cortex-m3", elf), elf))
        self.assertNotIn("bit-banding", self.notes(elf, "--device", "0x22000000:32M:processor"))
        self.refused("not writable", "run", elf, "--isa", "cortex-m33")
        self.assert_same_totals(elf, "--prune value --engine reference")


class Campaigns(SystemTest):
    def kernel(self, core="cortex-m4f", flag="-DPERIOD=110"):
        return self.program("kernel", core, flag)

    def test_levels_and_engines_agree_on_the_kernel(self):
        for core, flag in (
            ("cortex-m4f", "-DPERIOD=110"),
            ("cortex-m0plus", "-DPERIOD=110"),
            ("cortex-m3", "-DCOOPERATIVE"),
        ):
            with self.subTest(core):
                totals = self.assert_same_totals(
                    self.kernel(core, flag), "--prune value", "--prune value --engine reference"
                )
                self.assertTrue(
                    all(totals["outcomes"][outcome] for outcome in ("benign", "sdc", "trap", "hang"))
                )

    def test_every_fault_around_a_switch(self):
        window = (
            "--from",
            "on_tick@1",
            "--to",
            "on_tick@2",
            "--until",
            "on_pend_sv@5",
            "--observe",
            "stacks",
        )
        self.assert_same_totals(self.kernel(), "--prune none --engine reference", options=window)

    def test_static_facts_hold_between_exceptions(self):
        for elf, window in (
            (self.kernel(), ("--until", "on_pend_sv@4")),
            (self.kernel("cortex-m3", "-DCOOPERATIVE"), ("--until", "on_pend_sv@4")),
            (self.program("faults", "cortex-m33"), ("--until", "report@2")),
        ):
            for verdict in self.json("validate", elf, *window, "--all-levels", "--jobs=1"):
                self.assertLess(verdict["classes"], 0.99 * verdict["injected"], verdict["prune"])

    def test_harden_refuses_a_core_without_thumb_2(self):
        text = self.call("campaign", self.kernel("cortex-m0plus"), "--to", "200", "-o", "small.db").stdout
        self.assertNotIn(b"bec harden small.db", text)
        refusal = self.call("harden", "small.db", "--budget", "20%", "-o", "plan", status=2)
        self.assertIn(b"needs Thumb-2", refusal.stderr)

    def test_horizon(self):
        self.assert_same_totals(
            self.kernel(), "--prune value --engine reference", options=("--horizon", "on_tick@2")
        )

    def test_handled_faults(self):
        elf = self.program("faults", "cortex-m33")
        self.assert_same_totals(elf, "--prune value --engine reference", options=("--until", "report@4"))

    def test_a_fault_that_the_program_does_not_raise_is_a_trap(self):
        elf = self.source(
            'void on_fault(void) { show("fault", 0), finish(); } int main(void) { show("fine", 1); }'
        )
        story = self.call("inject", elf, "--step", "0", "--register", "sp", "--bit", "30").stdout.decode()
        self.assertIn("trap", story)


class Endings(SystemTest):
    def test_reset(self):
        elf = self.source('int main(void) { show("before", 1); AIRCR = 0x05fa0004; for (;;); }')
        self.assertIn("requests a reset", self.notes(elf))
        self.assertIn("(reset)", self.campaign(elf)["endings"])

    def test_reset_from_a_fault_is_a_crash(self):
        elf = self.source(
            "void on_fault(void) { AIRCR = 0x05fa0004; } int main(void) { REGISTER(0x50000000) = 1; }"
        )
        self.refused("BusFault (PRECISERR), escalated to HardFault", "run", elf)
        self.refused("requests a reset in that exception", "run", elf)

    def test_lockup(self):
        elf = self.source('void on_fault(void) { ASM("udf 1"); } int main(void) { ASM("udf 0"); }')
        self.refused("locks up", "run", elf)

    def test_thumb_bit(self):
        self.refused(
            "0x400, which lacks the Thumb bit",
            "run",
            self.source("int main(void) { ((void (*)(void))0x400)(); }"),
        )

    def test_sleep_on_exit(self):
        elf = self.source(
            """void on_irq(void) { show("irq", READ(ipsr)); }
            int main(void) { SCR = 2, NVIC_ISER(3) = 3; ASM("wfi"); show("never", 0); }"""
        )
        options = ("--interrupt", "96@1000", "--interrupt", "97@50000")
        self.assertEqual(self.output(elf, *options), "irq 00000070\nirq 00000071\n")
        self.assertIn("waiting for IRQ 96 or IRQ 97", self.notes(elf))
        self.assert_same_totals(elf, "--prune value --engine reference", options=options)

    def test_polling_names_the_register(self):
        elf = self.source("int main(void) { while ((REGISTER(0x40001004) & 8) == 0); }", "cortex-m0plus")
        self.refused("waits for a change at 0x40001004", "run", elf, "--device", "0x40001000:16:registers")


class Board(SystemTest):
    def test_itm_cycles_and_what_is_not_modelled(self):
        elf = self.source(
            """int main(void) {
              *(volatile char*)0xe0000000 = 'a', REGISTER(0xe0000000) = 0x0a646362;
              REGISTER(0xe0001000) = 1;
              uint32_t first, last;
              ASM("ldr %0, [%2]; nop; nop; ldr %1, [%2]" : "=&r"(first), "=r"(last) : "r"(0xe0001004));
              show("cycles", last - first);
              REGISTER(0xe0002000) = 3;
            }"""
        )
        self.assertEqual(self.output(elf), "abcd\ncycles 00000003\n")
        self.assertIn("0xe0002000 of the breakpoint unit", self.notes(elf))

    def test_interrupt_comes_at_its_step(self):
        elf = self.source(
            """volatile int done; void on_irq(void) { done = 1; }
            int main(void) { NVIC_ISER(2) = 1; while (!done); }"""
        )
        self.assertEqual(self.campaign(elf, "--interrupt", "64@40", "--until", "on_irq")["steps"], 40)
        self.refused("IRQs 0 to 31", "run", elf, "--isa", "cortex-m0", "--interrupt", "64@40")

    def test_registers_stubs_and_calls(self):
        elf = self.source(
            """__attribute__((noinline)) int sensor(void) { return REGISTER(0x40000000); }
            __attribute__((naked)) void flags(void) { ASM("mrs r0, apsr; mrs r1, basepri; bx lr"); }
            int main(void) {
              uint32_t sum = sensor();
              ASM("cmp r0, r0; ite eq; mcreq p0, 0, r0, c0, c0, 0; addne %0, #1" : "+r"(sum)::"cc");
              show("sum", sum);
            }"""
        )
        self.assertEqual(self.output(elf, "--stub", "sensor=6", "--nop", "0x0010ee00"), "sum 00000006\n")
        call = ("--entry", "flags", "--set-register", "apsr=0xa8000000", "--csr", "basepri=0x40")
        results = ("--result", "r0", "--result", "r1", "--result", "apsr")
        self.assertEqual(
            self.output(elf, *call, *results), "r0: 0xa8000000\nr1: 0x00000040\napsr: 0xa8000000\n"
        )
        self.assert_same_totals(elf, "--prune none", options=(*call, *results))
        self.refused("does not have the bits 0x2", "run", elf, "--set-register", "sp=0x20000002")
        self.refused("special register", "run", elf, "--csr", "mstatus=1")
        self.refused("its own timer", "run", elf, "--device", "virt")
        self.refused("is a program for Arm", "run", elf, "--isa", "rv32imc")

    def test_misaligned_accesses(self):
        text = """uint32_t words[2] = {0x100}; char* volatile at = (char*)words + 1;
            int main(void) { show("", REGISTER(at)); }"""
        self.assertEqual(self.output(self.source(text)), " 00000001\n")
        self.refused("misaligned load", "run", self.source(text), "--misaligned", "trap")
        self.refused(
            "every misaligned access traps",
            "run",
            self.source(text, "cortex-m0plus"),
            "--misaligned",
            "allow",
        )

    def test_images(self):
        source = self.write(
            '#include "system.h"\nint main(void) { ASM("svc 0"); } void on_svc(void) { show("svc", 1); }',
            ".c",
        )
        script = self.write(
            "SECTIONS { .text 0x08000000 : { KEEP(*(.vectors)) *(.text* .rodata*) }"
            "stack_end = 0x20005000; }",
            ".ld",
        )
        elf = self.build(
            *gcc("cortex-m3"), "-O2", "-nostdlib", "-I", PROGRAMS, "-T", script, "-e", "main", source
        )
        self.assertIn("starts at its reset vector", self.notes(elf))
        for form, options in (("ihex", ()), ("binary", ("--base", "0x08000000", "--isa", "cortex-m3"))):
            image = self.path(".image")
            run("llvm-objcopy-22", "-O", form, elf, image, status=0)
            self.assertEqual(self.output(image, *options), "svc 00000001\n")

    def test_program_without_a_vector_table(self):
        source = self.write(
            """#include <stdio.h>
            #include <stdlib.h>
            int main(void) { printf("%d\\n", malloc(2000000) != NULL); return 3; }""",
            ".c",
        )
        elf = self.build(*gcc("cortex-m4"), "-O2", "--specs=rdimon.specs", source)
        self.assertEqual(self.call("run", elf, status=3).stdout, b"1\n")

    def test_init(self):
        for core in ("cortex-m0plus", "cortex-m4"):
            with self.subTest(core):
                elf, config = self.program("start_up", core), self.path(".toml")
                self.call("init", elf, "-o", config)
                self.assertRegex(config.read_text(), r'(?s)(?=.*"18@)(?=.*"control_step@)')
                self.assertNotRegex(config.read_text(), "counter|plic|clint")
                self.call("run", elf, "--config", config)


if __name__ == "__main__":
    unittest.main()
