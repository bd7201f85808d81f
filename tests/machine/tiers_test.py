"""The engine's tiers and shortcuts, on the benchmarks, on long runs and on a locked-down host."""

import ctypes
import json
import platform
import struct
import unittest
from pathlib import Path

import workloads
from tool import BEC, ToolTest, run

GENERATES_CODE = platform.machine() == "x86_64"


def forbid_executable_memory():
    """Makes mprotect refuse PROT_EXEC in this process, as systemd's MemoryDenyWriteExecute does."""
    load, jump_if_equal, jump_if_any, give = 0x20, 0x15, 0x45, 0x06
    mprotect, executable, permission_denied, allowed = 10, 4, 0x5000D, 0x7FFF0000
    rules = [
        (load, 0, 0, 0),
        (jump_if_equal, 0, 3, mprotect),
        (load, 0, 0, 32),
        (jump_if_any, 0, 1, executable),
        (give, 0, 0, permission_denied),
        (give, 0, 0, allowed),
    ]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *rule) for rule in rules))
    prctl = ctypes.CDLL(None).prctl
    no_new_privileges, set_seccomp, by_filter = 38, 22, 2
    if prctl(no_new_privileges, 1, 0, 0, 0) != 0:
        raise OSError("cannot give up privileges")
    if prctl(set_seccomp, by_filter, struct.pack("HP", len(rules), ctypes.addressof(code))) != 0:
        raise OSError("cannot install the filter")


class TiersTest(ToolTest):
    def campaign(self, program, results, *options):
        return self.json("campaign", program, "-o", results, "--force", "--statistics", *options)

    def test_every_tier_agrees_with_the_reference_on_the_benchmarks(self):
        programs = [self.benchmark(name) for name in workloads.PROGRAMS]
        said = run(Path(BEC).with_name("compare_engines"), 400, *programs, status=0).stdout.decode()
        self.assertIn(f"{len(programs)} programs", said)

    @unittest.skipUnless(GENERATES_CODE, "this host has no code generator")
    def test_each_value_of_simd_uses_its_tiers(self):
        program = self.benchmark("sha1")
        flags = Path("/proc/cpuinfo").read_text().split()
        tiers = {"portable": (False, False), "sse4": (True, False)}
        if "avx2" in flags:
            tiers["avx2"] = (True, True)
        for simd, expected in tiers.items():
            counts = self.campaign(program, f"{simd}.db", "--simd", simd)["statistics"]
            self.assertEqual((counts["scalar_steps"] > 0, counts["vector_steps"] > 0), expected, simd)
            self.assert_same_results(f"{simd}.db", "portable.db")

    @unittest.skipUnless(GENERATES_CODE, "this host has no code generator")
    def test_a_host_that_forbids_executable_memory_interprets_and_says_so(self):
        program = self.benchmark("crc32")
        self.assertNotIn(b"interpreted", self.call("campaign", program, "-o", "free.db").stderr)
        command = ("campaign", program, "-o", "locked.db", "--statistics", "--format", "json")
        done = self.call(*command, preexec_fn=forbid_executable_memory)
        self.assertIn(b"this host forbids executable memory, so faulty runs are interpreted", done.stderr)
        counts = json.loads(done.stdout)["statistics"]
        self.assertEqual((counts["scalar_steps"], counts["vector_steps"]), (0, 0))
        self.assert_same_results("locked.db", "free.db")

    def test_a_runaway_loop_is_ended_without_running_it(self):
        loops = {
            "hang": "li t0, 9; 1: add a0, a0, t0; addi t0, t0, -1; bnez t0, 1b",
            "trap": "li t0, 9; lui t1, 0x40000; 1: lw a0, (t1); addi t1, t1, 4; addi t0, t0, -1; bnez t0, 1b",
        }
        memory = ("--memory", "0x10000:64K:rwx", "--memory", "0x40000000:32K:r")
        options = (*memory, "--max-steps", 50_000, "--registers", "t0")
        for outcome, loop in loops.items():
            program = self.assemble(loop)
            fast = self.campaign(program, "fast.db", *options)
            plain = self.campaign(program, "plain.db", *options, "--engine", "reference")
            self.assertGreater(plain["outcomes"][outcome], 400)
            self.assert_same_results("fast.db", "plain.db")
            self.assertLess(10 * fast["statistics"]["lane_steps"], plain["statistics"]["lane_steps"])

    def test_a_run_skips_to_where_its_difference_is_read(self):
        program = self.assemble(
            "li t1, 5; sw t1, 0(s1); li t1, 0; li t0, 20000; 1: addi t0, t0, -1; bnez t0, 1b;"
            "lw a0, 0(s1); andi a0, a0, 12; li a7, 93; ecall"
        )
        options = ("--registers", "t1", "--to", 4, "--prune", "value")
        fast = self.campaign(program, "fast.db", *options)
        self.assertEqual(fast["outcomes"]["sdc"], 2)
        self.assertLess(fast["statistics"]["lane_steps"], 1000 * fast["runs"])

    def assert_agrees(self, program, *options):
        self.campaign(program, "fast.db", *options)
        self.campaign(program, "plain.db", *options, "--engine", "reference")
        self.assert_same_results("fast.db", "plain.db")

    def test_a_push_that_overwrites_itself_still_traps(self):
        # Its first store makes it a return, and its later ones are below the memory.
        push, pop_and_return, just_return = 0xB872, 0xBE72, 0x8082
        source = self.folder / "push.s"
        source.write_text(
            f".globl _start\nf: .half {push}, {pop_and_return}\n"
            f"_start: li sp, 0x80004004; li s2, {just_return}; call f; li a0, 0; li a7, 93; ecall\n"
        )
        link = ("clang-22", "--target=riscv32", "-march=rv32imc_zcmp", "-nostdlib", "-fuse-ld=lld")
        workloads.run_tool([*link, "-Wl,-n,-Ttext=0x80000000", source, "-o", self.folder / "push.elf"])
        self.assert_agrees("push.elf", "--memory", "0x80000000:32K:rwx", "--prune", "value")

    def test_a_region_with_very_many_joins_is_run_all_the_same(self):
        joins = range(21)
        one_arm = ";".join(f"bltu x5, x{10 + join}, join{join}" for join in joins)
        changes = ";".join(f"addi x{reg}, x{reg}, 1" for reg in (3, 4, *range(6, 32)))
        other_arm = ";".join(f"beq x5, x{10 + join}, join{join}" for join in joins)
        tails = ";".join(f"join{join}: j next" for join in joins)
        program = self.assemble(
            f"li x1, 150; li x2, 0; li x5, 0; again: bnez x2, other; {one_arm}; j next;"
            f"other: {changes}; {other_arm}; j next; {tails};"
            "next: addi x1, x1, -1; bnez x1, again; mv a0, x6; li a7, 93; ecall"
        )
        self.assert_agrees(program, "--registers", "sp", "--to", 200)

    def test_a_controller_agrees_with_each_kind_of_output_device(self):
        program = self.assemble(
            "li s0, 0x40000000; li t0, 250; 1: lw t1, 0(s0); add a0, a0, t1; srai a1, a0, 9; sh a1, 4(s0);"
            "addi t0, t0, -1; bnez t0, 1b"
        )
        for kind in ("output", "console", "constant=0", "registers"):
            devices = ("--device", "0x40000000:4:constant=77", "--device", f"0x40000004:4:{kind}")
            self.assert_agrees(program, *devices, "--registers", "a0", "--to", 500, "--prune", "value")

    def test_a_long_run_ends_as_a_short_one_does(self):
        count = "li t0, {}; 1: sw t0, 16(s1); addi t0, t0, -1; bnez t0, 1b;"
        for rounds in (10, 6000, 3_000_000):
            setup = 3 if rounds < 2048 else 4
            for ending, steps, status in (("", 0, 0), ("li a0, 3; li a7, 93; ecall", 3, 3)):
                program = self.assemble(count.format(rounds) + ending)
                told = self.json("run", program, status=status)
                self.assertEqual(told["steps"], setup + 3 * rounds + steps)
            self.refused("load", "run", self.assemble(count.format(rounds) + "lw a0, 0(zero)"))

    def test_inject_finds_a_departure_long_after_the_fault(self):
        program = self.assemble("li t1, 5; li t0, 1000000; 1: addi t0, t0, -1; bnez t0, 1b; sw t1, 16(s1)")
        fault = ("--step", 3, "--register", "t1", "--bit", 1)
        story = self.json("inject", program, "--observe", "result", *fault)
        self.assertEqual((story["outcome"], story["departure_step"]), ("sdc", 2_000_005))


if __name__ == "__main__":
    unittest.main()
