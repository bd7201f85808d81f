"""Programs built with -bec-protect=all, under bec and in campaigns."""

import unittest
from pathlib import Path

import workloads
from plugin_flags import with_plugin
from tool import BEC, ToolTest, run

PLUGIN = Path(run(BEC, "--plugin-path", status=0).stdout.decode().strip())
PROTECTED = with_plugin(PLUGIN, "-bec-protect=all", "-verify-machineinstrs")
PROGRAMS = Path(__file__).parent / "programs"


class ProtectionTest(ToolTest):
    def build(self, name, *sources, **options):
        return workloads.link(sources, self.folder / f"{name}.elf", workloads.Options(**options))

    def output(self, *arguments):
        return self.call("run", *arguments).stdout

    def test_awkward_code_does_what_it_did(self):
        for march, level, flags in (
            ("rv32im", "2", ("-march=rv32imfd", "-mcmodel=medany")),
            ("rv32imc", "s", ("-msave-restore",)),
            ("rv64imc", "3", ("-march=rv64imfdc",)),
            ("cortex-m3", "z", ()),
            ("cortex-m4f", "1", ("-mlong-calls",)),
            ("cortex-m7", "2", ()),
        ):
            with self.subTest(march=march):
                stock, ours = (
                    self.build(name, PROGRAMS / "awkward.c", march=march, level=level, flags=(*flags, *more))
                    for name, more in (("stock", ()), ("ours", PROTECTED))
                )
                self.assertIn(b"__bec_detected", ours.read_bytes())
                self.assertEqual(self.output(ours), self.output(stock))

    def test_the_linker_may_delete_the_upper_part_of_an_address(self):
        source = self.folder / "near.c"
        source.write_text("""
            volatile int near[1] __attribute__((section(".sdata")));
            __asm__(".globl _start; _start: .option push; .option norelax; la gp, __global_pointer$;"
                    ".option pop; li a0, 7; li a1, 1; li a2, 2; li a3, 3; call count; li a7, 93; ecall");
            int count(int n) { while (n--) *near += 3; return *near; }""")
        run("clang-22", "--target=riscv32", "-march=rv32im", "-O2", "-nostdlib", "-fuse-ld=lld",
            "-Wl,--relax-gp", *PROTECTED, source, "-o", self.folder / "near.elf", status=0)
        self.assertIn(b"(gp)", run("llvm-objdump-22", "-d", self.folder / "near.elf").stdout)
        self.call("run", "near.elf", status=21)

    def test_a_handler_leaves_the_registers_as_they_were(self):
        source, interrupts = PROGRAMS / "interrupted.c", ("--interrupt", "11@60+173")
        stock, ours = self.build("stock", source), self.build("ours", source, flags=PROTECTED)
        self.assertEqual(self.output(ours, *interrupts), self.output(stock, *interrupts))
        self.assertNotEqual(self.output(ours, *interrupts), self.output(ours))

    def test_protected_and_plain_code_call_each_other(self):
        stock = self.benchmark("qsort")
        expected = self.output(stock)
        self.assertEqual(self.output(self.benchmark("qsort", flags=PROTECTED)), expected)

    def test_little_silent_corruption_is_left(self):
        for march, most_steps in (("rv32im", 2.3), ("cortex-m4", 2.6)):
            with self.subTest(march=march):
                stock, ours = (
                    self.json("campaign", self.benchmark("crc32", march=march, flags=flags), "-o", "crc.db",
                              "--force")
                    for flags in ((), PROTECTED)
                )
                self.assertLess(ours["outcomes"]["sdc"], 0.02 * stock["outcomes"]["sdc"])
                self.assertGreater(ours["outcomes"]["detected"], stock["outcomes"]["sdc"])
                self.assertLess(ours["steps"], most_steps * stock["steps"])

    def test_a_handler_of_the_programs_own_takes_over(self):
        handler = self.folder / "handler.c"
        handler.write_text("volatile int alarms; void __bec_detected(void) { for (;;) alarms = 12345; }")
        program = self.build("own", workloads.source_of("bitcount"), handler, flags=PROTECTED)
        self.assertIn(b"T __bec_detected", run("llvm-nm-22", program).stdout)
        self.assertGreater(self.json("campaign", program, "-o", "results.db")["outcomes"]["detected"], 0)

    def test_a_run_that_fails_a_check_by_itself_is_refused(self):
        program = self.assemble("j __bec_detected; .globl __bec_detected; __bec_detected: nop")
        self.refused("which a failed check calls", "run", program)


if __name__ == "__main__":
    unittest.main()
