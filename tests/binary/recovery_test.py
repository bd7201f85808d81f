"""Functions and control flow of real binaries, as `bec analyze` reports them."""

import itertools
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import workloads
from workloads import Options

SWITCH = """
volatile int input = 3, sink;
__attribute__((noinline)) void note(int x) { sink = x; }
__attribute__((noinline)) int machine(int state) {
  int sum = 0;
  for (int round = 0; round < input; ++round) {
    switch (state) {
      case 0: note(sum); state = input + 1; break;
      case 1: sum ^= input; state = 5; break;
      case 2: sum -= 7; note(1); state = input; break;
      case 3: sum += input * 3; state = sink; break;
      case 4: sum <<= 1; note(sum); state = 2; break;
      case 5: sum |= 64; state = input - 2; break;
      default: return -1;
    }
  }
  return sum;
}
int main(void) { sink = machine(input); return 0; }
"""

POINTERS = """
__attribute__((noinline)) int in_data(int x) { return x + 1; }
__attribute__((noinline)) int made_by_code(int x) { return x * 3; }
__attribute__((noinline)) int only_called(int x) { return x - 2; }
int (*volatile first)(int) = in_data;
int (*volatile second)(int);
int main(void) { second = made_by_code; return only_called(first(1) + second(0)); }
"""

VENEERS = """
.syntax unified
.macro function name
.p2align 2
.thumb_func
\\name:
.endm
.globl main
function main
  push {r4, lr}
  bl by_literal
  bl by_halves
  ldr r3, =leaf
  blx r3
  cmp r0, #0
  it ne
  popne {r4, pc}
  pop {r4, lr}
  it eq
  beq leaf
  udf #0
function by_literal
  ldr pc, =leaf
.ltorg
function by_halves
  movw ip, :lower16:leaf
  movt ip, :upper16:leaf
  bx ip
function leaf
  movs r0, #0
  bx lr
"""

MAIN = ".globl main\n.type main, @function\nmain:\n{}\n.size main, . - main\n"


class RecoveryTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def build(self, name, source, options=Options()):
        (self.folder / name).write_text(source)
        return workloads.link([self.folder / name], self.folder / "program.elf", options)

    def analyze(self, program, *flags):
        command = [os.environ["BEC"], "analyze", program, "--format=json", *flags]
        return json.loads(workloads.run_tool(command))

    def strip(self, program, flag="--strip-all"):
        workloads.run_tool(["llvm-objcopy-22", flag, program])
        return program

    def assert_run_fits_graph(self, program):
        done = subprocess.run([os.environ["BEC"], "plan", program, "--prune=bit", "--summary"],
                              capture_output=True, text=True, check=True)
        self.assertNotIn("no static fact", done.stderr)

    def test_jump_tables_of_both_compilers_are_resolved(self):
        for compiler in workloads.COMPILERS:
            for level, march, model in [("2", "rv32imc", "medlow"), ("s", "rv64imc", "medany"),
                                        ("2", "rv64im", "medlow"), ("0", "rv32im", "medany")]:
                with self.subTest(compiler=compiler, level=level, march=march, model=model):
                    options = Options(compiler, level, march, (f"-mcmodel={model}",))
                    program = self.build("switch.c", SWITCH, options)
                    result = self.analyze(program, "--function=machine")
                    self.assertTrue(any(line["instruction"].startswith("jr ")
                                        for line in result["functions"][0]["listing"]))
                    self.assertEqual(result["conservative"]["unresolved_jumps"], [])
                    self.assert_run_fits_graph(program)

    def test_every_table_and_tail_call_is_resolved(self):
        source = Path(__file__).resolve().parent / "programs" / "dispatch.c"
        targets = ("rv64imc", "rv32im", "cortex-m4")
        for march, compiler, level in itertools.product(targets, workloads.COMPILERS, "02"):
            with self.subTest(march=march, compiler=compiler, level=level):
                flags = ("-mcmodel=medany",) if march == "rv64imc" else ()
                options = Options(compiler, level, march, flags)
                program = workloads.link([source], self.folder / "program.elf", options)
                result = self.analyze(program)
                owners = {line["address"]: function["name"]
                          for function in result["functions"] for line in function["listing"]}
                found = {kind: {owners[address] for address in result["conservative"][kind]}
                         for kind in ("unresolved_jumps", "unresolved_calls", "assumed_tables")}
                self.assertEqual(found["unresolved_jumps"], set())
                # Thumb code may add the member's offset in an instruction of its own, which hides the table.
                self.assertEqual(found["unresolved_calls"] - {"call_of_a_member"},
                                 {"tail_call_through_a_pointer", "tail_call_with_a_frame"})
                self.assertIn("unchecked_call", found["assumed_tables"])
                self.assertTrue(march == "cortex-m4" or "call_of_a_member" in found["assumed_tables"])
                self.assertNotIn("of_long", found["assumed_tables"], "its index has a check")
                self.assert_run_fits_graph(program)
                if march != "rv64imc":
                    self.assert_run_fits_graph(self.strip(program))

    def test_a_tail_call_leaves_its_function_its_values(self):
        source = Path(__file__).resolve().parent / "programs" / "dispatch.c"
        program = workloads.link([source], self.folder / "program.elf")
        listing = self.analyze(program, "--function=tail_call_through_a_pointer")["functions"][0]["listing"]
        (increment,) = [line for line in listing if line["instruction"].endswith(", 1")]
        self.assertEqual(increment["registers"][0]["known"], "0" * 24 + "x" * 8)

    def test_a_jump_that_may_stay_in_its_function_is_no_tail_call(self):
        for place in ("ret\n1: li a0, 0\nret", "1: li a0, 0\nret\n.data\n.word 1b\n.text"):
            body = f"beqz a1, 2f\nlw a0, 0(a1)\njr a0\n2:\n{place}"
            conservative = self.analyze(self.build("label.s", MAIN.format(body)))["conservative"]
            self.assertEqual(len(conservative["unresolved_jumps"]), 1)
            self.assertEqual(conservative["unresolved_calls"], [])

    def test_thumb_tables_and_literal_pools_are_no_code(self):
        cores = ("cortex-m4", "cortex-m0plus")
        for core, compiler, level in itertools.product(cores, workloads.COMPILERS, "02"):
            with self.subTest(core=core, compiler=compiler, level=level):
                program = self.build("switch.c", SWITCH, Options(compiler, level, core))
                result = self.analyze(program, "--function=machine")
                listing = [line["instruction"] for line in result["functions"][0]["listing"]]
                jumps = ("tbb", "tbh", "add pc", "mov pc", "ldr.w pc")
                self.assertTrue(any(text.startswith(jumps) for text in listing), listing)
                self.assertNotIn("(illegal)", listing)
                for _ in ("with symbols", "stripped"):
                    result = self.analyze(program, "--profile")
                    self.assertEqual(result["conservative"]["unresolved_jumps"], [])
                    self.assertEqual(result["unseen_steps"], 0)
                    self.assertNotIn("0x0", [function["address"] for function in result["functions"]])
                    self.assert_run_fits_graph(program)
                    self.strip(program)

    def test_thumb_pointers_have_their_lowest_bit_set(self):
        for compiler in workloads.COMPILERS:
            result = self.analyze(self.build("pointers.c", POINTERS, Options(compiler, "2", "cortex-m4")))
            taken = {function["name"] for function in result["functions"] if function["address_taken"]}
            self.assertEqual(taken & {"in_data", "made_by_code", "only_called", "main"},
                             {"in_data", "made_by_code"})

    def test_veneers_and_conditional_tail_calls_are_resolved(self):
        program = self.build("veneers.s", VENEERS, Options(march="cortex-m4"))
        conservative = self.analyze(program)["conservative"]
        self.assertEqual((conservative["unresolved_jumps"], conservative["unresolved_calls"]), ([], []))
        self.assert_run_fits_graph(program)

    def test_stripping_loses_no_code(self):
        for flag in ("--strip-all", "--strip-sections"):
            for source in (SWITCH, POINTERS):
                with self.subTest(flag=flag):
                    program = self.build("program.c", source, Options(march="rv32imc"))
                    before = self.analyze(program, "--profile")
                    after = self.analyze(self.strip(program, flag), "--profile")
                    self.assertEqual((after["steps"], after["unseen_steps"]), (before["steps"], 0))
                    self.assertEqual(after["conservative"]["unresolved_jumps"], [])
                    self.assert_run_fits_graph(program)

    def test_only_functions_with_pointers_are_address_taken(self):
        for model in ("medlow", "medany"):
            result = self.analyze(self.build("pointers.c", POINTERS, Options(flags=(f"-mcmodel={model}",))))
            taken = {function["name"] for function in result["functions"] if function["address_taken"]}
            # The upper half of an address may happen to be that of _start.
            self.assertEqual(taken - {"_start"}, {"in_data", "made_by_code"})
            self.assertEqual(len(result["conservative"]["unresolved_calls"]), 2)

    def test_far_calls_and_millicode_are_resolved(self):
        for flag in ("-mno-relax", "-msave-restore"):
            program = self.build("switch.c", SWITCH, Options("gcc", "s", "rv32imc", (flag,)))
            self.assertEqual(self.analyze(program)["conservative"]["unresolved_calls"], [])
            self.assert_run_fits_graph(program)

    def test_computed_jumps_of_memset_are_resolved(self):
        program = self.build("fill.c", """#include <string.h>
            char buffer[64]; volatile int size = 37;
            int main(void) { memset(buffer + 3, 1, size); return 0; }""")
        conservative = self.analyze(program)["conservative"]
        self.assertEqual(conservative["unresolved_jumps"] + conservative["unresolved_calls"], [])
        self.assert_run_fits_graph(program)

    def test_data_amid_code_is_not_decoded(self):
        program = self.build("data.s", MAIN.format("j 1f\n.word 0x00078067\n1: li a0, 0\nret"))
        listing = self.analyze(program, "--function=main")["functions"][0]["listing"]
        self.assertEqual([line["instruction"].split()[0] for line in listing], ["j", "li", "ret"])

    def test_an_unbounded_jump_is_reported_and_keeps_everything_live(self):
        program = self.build("wild.s", MAIN.format("li t3, 1\nlw a0, 0(sp)\njr a0"))
        result = self.analyze(program, "--function=main")
        first, _, jump = result["functions"][0]["listing"]
        self.assertEqual(result["conservative"]["unresolved_jumps"], [jump["address"]])
        self.assertEqual(result["conservative"]["instructions"], 3)
        self.assertEqual(first["registers"][0]["masked"], "0x0")
        self.assertEqual(result["surface"], result["fault_space"] - 32, "all but a0 before it is loaded")

    def test_a_far_call_that_can_be_entered_halfway_is_unresolved(self):
        program = self.build("half.s", MAIN.format("beqz a0, 1f\nauipc t1, 0\n1: jalr 8(t1)\nret"))
        self.assertEqual(len(self.analyze(program)["conservative"]["unresolved_calls"]), 1)

    def test_a_shared_object_takes_nothing_for_granted_about_its_callers(self):
        (self.folder / "library.c").write_text("""
            __attribute__((noinline, visibility("protected"))) int twice(int x) { return 2 * x; }
            int six(void) { return twice(3) + 1; }""")
        library = self.folder / "library.so"
        workloads.run_tool(["clang-22", "--target=riscv64-linux-gnu", "-O2", "-fPIC", "-shared", "-nostdlib",
                            "-fuse-ld=lld", self.folder / "library.c", "-o", library])
        first = self.analyze(self.strip(library), "--function=twice")["functions"][0]["listing"][0]
        self.assertEqual(first["registers"][0]["known"], "x" * 64)


if __name__ == "__main__":
    unittest.main()
