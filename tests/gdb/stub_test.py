"""`bec inject --gdb` under gdb-multiarch, on both instruction sets."""

import shlex
import subprocess
import unittest

import workloads
from cortex_m import CortexMTest
from tool import BEC

SOURCE = """
#include "workload.h"
volatile int seed = 5;
volatile float scale = 1.5f;
int result OUTPUT;
int total;
__attribute__((noinline)) int add(int amount) { return total += amount; }
__attribute__((noinline)) int read_at(volatile int* place) { return *place; }
int main(void) {
  for (int round = 0; round < 3; ++round) add(read_at(&seed));
  result = total + (int)scale;
  return total;
}
"""
TARGETS = {"rv32imc": "a0", "rv64imc": "a0", "cortex-m0plus": "r0", "cortex-m4f": "r0"}


class StubTest(CortexMTest):
    def program(self, march):
        flags = ["-g", "-I", workloads.BENCHMARKS / "runtime"]
        options = workloads.Options("clang", "2", march, tuple(map(str, flags)))
        return workloads.link([self.write(SOURCE, ".c")], self.path(".elf"), options)

    def debug(self, elf, options, *commands):
        remote = "target remote | " + shlex.join([BEC, "inject", str(elf), "--gdb", *options.split()])
        words = [word for command in (remote, *commands) for word in ("-ex", command)]
        command = ("gdb-multiarch", "-batch", "-nx", elf, *words)
        return subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=120, text=True
        ).stdout

    def test_stepping_breakpoints_registers_and_memory(self):
        for march, argument in TARGETS.items():
            with self.subTest(march):
                elf = self.program(march)
                fault = f"--step add@2 --register {argument} --bit 3"
                story = self.json("inject", elf, *fault.split())
                text = self.debug(
                    elf,
                    fault,
                    f"print ${argument}",
                    "print total",
                    "backtrace",
                    "stepi",
                    "monitor step",
                    "break add",
                    "continue",
                    "print total",
                    "delete",
                    "set var total = 30",
                    "finish",
                    "continue",
                )
                for wanted in ("$1 = 13", "$2 = 5", "in main ()", f"step {story['step'] + 1}\n", "$3 = 18"):
                    self.assertIn(wanted, text)
                self.assertRegex(text, r"Value returned is \$4 = 35")
                self.assertIn("bec: sdc after", text)
                self.assertIn("exited with code 043", text)

    def test_a_register_can_be_put_right(self):
        for march, argument in TARGETS.items():
            text = self.debug(
                self.program(march),
                f"--step add --register {argument} --bit 3",
                f"set ${argument} = 5",
                "continue",
            )
            self.assertIn("bec: benign", text, march)

    def test_a_trap_stops_where_it_happens(self):
        for march, argument in TARGETS.items():
            fault = f"--step read_at --register {argument} --bit 30"
            text = self.debug(self.program(march), fault, "continue", "backtrace", "continue")
            self.assertRegex(
                text,
                r"(?s)bec: trap after \d+ steps: load.*SIGSEGV.*#0 .*read_at.*terminated with signal",
                march,
            )

    def test_watchpoints(self):
        for march in TARGETS:
            fault = "--model memory --step add@2 --location total --bit 4"
            text = self.debug(self.program(march), fault, "watch total", "continue", "continue")
            self.assertRegex(
                text, r"(?s)Old value = 21\s+New value = 26.*Old value = 26\s+New value = 31", march
            )

    def test_flags_and_floats(self):
        elf = self.program("cortex-m4f")
        self.assertIn("$1 = 1", self.debug(elf, "--step 0 --register apsr --bit 30", "print $xpsr >> 30 & 3"))
        self.assertIn("$1 = 2", self.debug(elf, "--step 0 --register s3 --bit 30", "print $s3"))

    def test_the_second_fault_of_a_pair_stops_the_run(self):
        text = self.debug(
            self.program("rv32imc"), "--model skip --step 1 --second-step 9", "continue", "monitor step"
        )
        self.assertRegex(text, r"(?s)second fault strikes before step 9.*\nstep 9\n")

    def test_bad_requests_get_errors_and_a_closed_input_ends_it(self):
        def packet(text):
            return f"${text}#{sum(text.encode()) % 256:02x}"

        requests = [
            "m",
            "mzz,1",
            "m0,ffffffffffffffff",
            "M0,2:0",
            "p999",
            "P1=",
            "Z9,0,0",
            "qXfer:features:read:target.xml:ffffff,1",
        ]
        fault = (self.program("rv32imc"), "--gdb", "--step=1", "--register=a0", "--bit=0")
        sent = "junk$g#00" + "".join(map(packet, requests))
        done = self.call("inject", *fault, stdin=None, input=sent.encode())
        self.assertEqual(done.stdout.decode(), "-" + ("+" + packet("E01")) * len(requests))
        self.refused("excludes", "inject", *fault, "--format=json")


if __name__ == "__main__":
    unittest.main()
