"""Instructions of several micro-operations, in seeded random programs. QEMU 7.2 lacks Zcmp and Zcmt,
so it runs the same programs with those written out as plain instructions."""

import os
import random
import unittest

import workloads
from firmware import FirmwareTest
from tool import run

SEEDS = int(os.environ.get("BEC_SEEDS", "8"))
SCRATCH = ["a0", "a1", "a2", "a3", "t1", "t2"]
TABLE_SIZE = 36  # Entries below 32 are for jumps, and the others for calls.


class Program:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.width = 64 if seed % 2 else 32
        self.size = self.width // 8
        self.load, self.store = ("ld", "sd") if self.width == 64 else ("lw", "sw")
        self.lines = []  # Pairs of the compact and the plain form.
        self.table = ["_start"] * TABLE_SIZE
        self.jumps = 0
        self.functions = 4
        self.write()

    def add(self, compact, plain=None):
        self.lines.append((compact, compact if plain is None else plain))

    def write(self):
        self.add(".option norelax; .text; .globl _start; _start:")
        self.add("la t0, __jvt_base$; csrw jvt, t0", "")
        for register in SCRATCH + [f"s{number}" for number in range(12)]:
            self.add(f"li {register}, {self.random.randrange(-2000, 2000)}")
        self.call(0)
        self.add("la t0, data")
        for index, register in enumerate(SCRATCH + [f"s{number}" for number in range(12)]):
            self.add(f"{self.store} {register}, {32 + index * self.size}(t0)")
        self.add(f"li a0, 1; mv a1, t0; li a2, {32 + 18 * self.size}; li a7, 64; ecall")
        self.add("li a0, 0; li a7, 93; ecall")
        for index in range(self.functions):
            self.function(index)
        self.add('.section .riscv.jvt, "a"; .p2align 6; __jvt_base$:')
        self.add((".quad " if self.width == 64 else ".word ") + ", ".join(self.table))
        self.add(".data; .p2align 3; data: .quad 0x1234567800ff00ff, -5, 77, 0; .zero 160")

    def call(self, index):
        if self.random.random() < 0.5:
            self.add(f"jal f{index}")
        else:
            self.table[32 + index] = f"f{index}"
            self.add(f"cm.jalt {32 + index}", f"jal f{index}")

    def function(self, index):
        saved = [f"s{number}" for number in range(self.random.choice([*range(11), 12]))]
        listed = ["ra", *saved]
        frame = (len(listed) * self.size + 15) // 16 * 16 + 16 * self.random.randrange(4)
        names = "{ra" + ["", ", s0", f", s0-s{len(saved) - 1}"][min(len(saved), 2)] + "}"
        places = {register: frame - (len(listed) - at) * self.size for at, register in enumerate(listed)}

        self.add(f".type f{index}, @function; f{index}:")
        stores = "; ".join(f"{self.store} {register}, {place}(sp)" for register, place in places.items())
        self.add(f"cm.push {names}, -{frame}", f"addi sp, sp, -{frame}; {stores}")
        for _ in range(self.random.randrange(4, 9)):
            self.statement(index, saved, places)

        loads = "; ".join(f"{self.load} {register}, {place}(sp)" for register, place in places.items())
        pop = f"{loads}; addi sp, sp, {frame}"
        self.add(*self.random.choice([
            (f"cm.pop {names}, {frame}; ret", f"{pop}; ret"),
            (f"cm.popret {names}, {frame}", f"{pop}; ret"),
            (f"cm.popretz {names}, {frame}", f"{pop}; li a0, 0; ret"),
        ]))
        self.add(f".size f{index}, . - f{index}")

    def statement(self, index, saved, places):
        pick = self.random.choice
        result, a, b = (pick(SCRATCH + saved) for _ in range(3))
        suffix = pick("wd") if self.width == 64 else "w"
        cell = f"la t0, data + {8 * self.random.randrange(4)}"
        kind = self.random.randrange(10)
        if kind == 0 and len(saved) >= 2:
            first, second = self.random.sample(saved[:8], 2)
            self.add(*pick([
                (f"cm.mvsa01 {first}, {second}", f"mv {first}, a0; mv {second}, a1"),
                (f"cm.mva01s {first}, {second}", f"mv a0, {first}; mv a1, {second}"),
            ]))
        elif kind == 1 and saved:  # The frame's layout shows.
            self.add(f"{pick([self.load, self.store])} {result}, {places[pick(saved)]}(sp)")
        elif kind in (2, 3) and index + 1 < self.functions:
            self.call(self.random.randrange(index + 1, self.functions))
        elif kind == 4:
            label = self.table[self.jumps] = f".Ljump{self.jumps}"
            self.add(f"cm.jt {self.jumps}; li a0, 99; {label}:", f"j {label}; li a0, 99; {label}:")
            self.jumps += 1
        elif kind == 5:
            update = pick("swap add and or xor min minu max maxu".split())
            self.add(f"{cell}; amo{update}.{suffix} {pick([result, 't0', 'zero'])}, {a}, (t0)")
        elif kind == 6:
            reserve = pick([f"lr.{suffix} {result}, (t0)", "nop"])
            self.add(f"{cell}; {reserve}; sc.{suffix} {a}, {b}, (t0)")
        elif kind == 7:
            self.add(f"{cell}; flw ft0, 0(t0); fsw ft0, 4(t0)")
        else:
            self.add(pick([
                f"{pick(['add', 'xor', 'and', 'or', 'sub', 'sltu'])} {result}, {a}, {b}",
                f"andi {result}, {a}, {self.random.randrange(256)}",
                f"srli {result}, {a}, {self.random.randrange(20)}",
            ]))


class SequencesTest(FirmwareTest):
    def build(self, text, march, name):
        source = self.folder / (name + ".s")
        source.write_text(text)
        target = "riscv" + march[2:4]
        abi = "-mabi=" + ("lp64" if "64" in target else "ilp32")
        workloads.run_tool(["clang-22", f"--target={target}", f"-march={march}", abi, "-nostdlib",
                            "-fuse-ld=lld", source, "-o", self.folder / name])
        return name

    def test_random_programs_agree_with_qemu_and_are_pruned_soundly(self):
        seen = set()
        for seed in range(SEEDS):
            with self.subTest(seed=seed):
                program = Program(seed)
                compact, plain = ("\n".join(forms) + "\n" for forms in zip(*program.lines))
                seen.update(word for word in compact.split() if word.startswith("cm."))
                base = f"rv{program.width}imaf_zicsr_zca"
                ours = self.build(compact, base + "_zcmp_zcmt", "compact")
                theirs = self.folder / self.build(plain, base, "plain")
                expected = run(f"qemu-riscv{program.width}", theirs, status=0)
                self.assertEqual(self.call("run", ours).stdout, expected.stdout)

                for judged in self.json("validate", ours, "--all-levels"):
                    self.assertEqual(judged["notes"], [])  # Static facts are in use.
                self.assert_exact(ours, *(["--misaligned", "allow"] if seed % 4 == 3 else []))
        self.assertEqual(len(seen), 8, seen)

    def test_they_are_analysed_bit_by_bit(self):
        program = self.build(
            """.globl _start; _start: jal f; li a7, 93; ecall
            .type f, @function; f: cm.push {ra, s0-s1}, -16; cm.mvsa01 s0, s1
            andi a0, s0, 15; srli s1, s1, 28
              add a0, a0, s1; li a1, 0; cm.popret {ra, s0-s1}, 16""",
            "rv32im_zca_zcmp", "compact",
        )
        found = self.json("analyze", program)
        self.assertEqual((found["instructions"], found["conservative"]["instructions"]), (10, 1))
        moves = found["functions"][1]["listing"][1]["registers"]
        masked = {row["register"]: row["masked"] for row in moves if row["access"] == "read"}
        self.assertEqual(masked, {"a0": "0xfffffff0", "a1": "0xfffffff"})

    def test_a_step_that_traps_leaves_no_results(self):
        # The first load of cm.pop, of s0, is still in memory, and the second is not.
        program = self.firmware(
            """int main(void) {
              __asm__ volatile("la t0, 1f; csrw mtvec, t0; mv t1, sp; li s0, 7; li sp, 0x20000000 - 12\\n"
                               "cm.pop %{ra, s0%}, 16\\n.p2align 2\\n1: mv sp, t1; sw s0, result, t0\\n"
                               "la t0, 2f; csrw mepc, t0; li t0, 0x1800; csrs mstatus, t0; mret\\n2:"
                               ::: "t0", "t1", "s0", "ra", "memory");
            }""",
            "-march=rv32ima_zicsr_zca_zcmp",
        )
        machine = [program, "--observe=result", "--memory=0x10000:64K:rx", "--memory=0x20000000:8K:rw"]
        ran = self.json("run", *machine)
        self.assertEqual(ran["observed"]["result"], "07000000")
        self.assertIn("load from 0x1ffffffc", ran["notes"][0])
        self.assert_exact(*machine)
        self.call("validate", *machine)


if __name__ == "__main__":
    unittest.main()
