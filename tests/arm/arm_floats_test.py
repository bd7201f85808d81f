"""Holds each float computation against QEMU on all pairs of edge values, in each of FPSCR's modes, and
generated code against the reference on the same."""

import itertools
import random
import struct
import unittest
from pathlib import Path

import edge_values
import engines
from cortex_m import CortexMTest, on_qemu_board

CORE = "cortex-m7"
DRIVER = Path(__file__).resolve().parent / "programs" / "float_edges.c"
MODES = {"usual": 0, "up": 1, "down": 2, "toward zero": 3, "FZ": 4, "FZ and down": 6, "DN": 8, "AHP": 16}
VALUE_COUNT = 48


def edges(width):
    """Some products and quotients of these are tiny only before rounding."""
    fraction_bits, bias = edge_values.FLOAT_FORMATS[width]
    unit, sign = 1 << fraction_bits, 1 << width - 1
    one, infinity = bias * unit, (2 * bias + 1) * unit
    quiet = infinity + unit // 2
    positive = [0, 1, unit - 1, unit, unit + 1, one - 2, one - 1, one, one + 1]
    positive += [one + unit // 2, one + unit + unit // 4, infinity - 1, infinity, infinity + 5, quiet + 9]
    negative = [0, unit - 1, unit, one - unit, one, infinity - 1, infinity, infinity + 3, quiet + 7]
    # Near the limits of integers, of halves and of singles.
    near = [2.0**31, 2.0**32, -(2.0**31), 65519.0, 65520.0, 131040.0]
    near += [2.0**-14 - 2.0**-26, 2.0**-126 - 2.0**-152]
    encode = "<f" if width == 32 else "<d"
    values = positive + [sign + value for value in negative]
    values += [int.from_bytes(struct.pack(encode, value), "little") for value in near]
    values += [0x7C01FE00, 0x03FF7C00]  # Halves.
    rng = random.Random(width)
    return values + [edge_values.float_bits(rng, width) for _ in range(VALUE_COUNT - len(values))]


def instructions(width):
    """The result is the first of three registers, which all hold numbers of this width."""
    kind, d, n, m = ("f32", "s0", "s2", "s4") if width == 32 else ("f64", "d0", "d1", "d2")
    binary = "add sub mul nmul div mla mls nmla nmls fma fms fnma fnms maxnm minnm"
    unary = "sqrt abs neg mov rinta rintn rintp rintm rintr rintx rintz"
    yield from (f"v{name}.{kind} {d}, {n}, {m}" for name in binary.split())
    yield from (f"v{name}.{kind} {d}, {n}" for name in unary.split())
    yield from (f"vcmp{e}.{kind} {n}, {other}" for e in ("", "e") for other in (m, "#0"))
    compare = f"vcmp.{kind} {n}, {m}; vmrs APSR_nzcv, fpscr"
    yield from (f"{compare}; vsel{test}.{kind} {d}, {n}, {m}" for test in ("eq", "ge", "gt", "vs"))
    yield f"vmov.{kind} {d}, #-0.1875; vmov r2, r3, d1; vmov s2, s3, r3, r2; vadd.{kind} {d}, {d}, {n}"
    yield "vcvt.f64.f32 d0, s2" if width == 32 else "vcvt.f32.f64 s0, d1"
    for half in "bt":
        yield from (f"vcvt{half}.f16.{kind} s0, {n}", f"vcvt{half}.{kind}.f16 {d}, s2")
    for sign in "su":
        yield f"vcvt.{kind}.{sign}32 {d}, s2"
        yield from (f"vcvt{how}.{sign}32.{kind} s0, {n}" for how in ("", *"ranpm"))
        for size, point in ((16, 3), (32, 7), (32, 32)):
            fixed = f"{sign}{size}"
            for types in (f"{kind}.{fixed}", f"{fixed}.{kind}"):
                yield f"vcvt.{types} {d}, {d}, #{point}"


def source_of(width):
    """Each function takes its operands and FPSCR, and leaves its results in the operands' place."""
    frame = "vldm r0, {{d0-d2}}; vmsr fpscr, r1; {}; vmrs r1, fpscr; vstr d0, [r0]; str r1, [r0, #8]; bx lr"
    texts = list(instructions(width))
    lines = [".syntax unified; .thumb; .text"]
    lines += [f".thumb_func; case{number}: {frame.format(text)}" for number, text in enumerate(texts)]
    lines += [".section .rodata; .balign 8; .globl cases, values, modes", "values:"]
    lines += [f".quad {value:#x}" for value in edges(width)]
    lines += ["cases:", *(f".word case{number}" for number in range(len(texts)))]
    lines += ["modes:", *(f".word {mode << 22:#x}" for mode in MODES.values())]
    return "\n".join(lines) + "\n", texts


class FloatsTest(CortexMTest):
    def program(self, width, values=VALUE_COUNT, modes=len(MODES)):
        source, texts = source_of(width)
        sizes = (f"-DCASES={len(texts)}", f"-DVALUES={values}", f"-DMODES={modes}")
        return self.on_runtime(CORE, DRIVER, self.write(source, ".s"), flags=sizes), texts

    def test_results_and_flags_are_those_of_qemu(self):
        for width in (32, 64):
            elf, texts = self.program(width)
            digests = [
                struct.unpack(f"<{len(texts) * len(MODES)}I", done.stdout)
                for done in (on_qemu_board(CORE, elf, status=0), self.call("run", elf))
            ]
            cases = itertools.product(texts, MODES)
            self.assertEqual([case for case, *both in zip(cases, *digests) if both[0] != both[1]], [])

    def test_generated_code_gives_what_the_reference_does(self):
        # The fault is masked. Its run is compiled, and is held against the reference's output.
        fault = ("--step", 0, "--register", "r12", "--bit", 0)
        for width in (32, 64):
            story = self.json("inject", self.program(width, modes=1)[0], *fault)
            self.assertEqual(story["outcome"], "benign", story["ending"])

    def test_faulty_runs_are_those_of_the_reference(self):
        for width in (32, 64):
            engines.assert_shortcuts_are_exact(self.program(width, values=3, modes=1)[0], faults=200)

    def test_common_code_stays_in_generated_code(self):
        if "sse4" not in engines.simd_targets():
            self.skipTest("this host has no code generator")
        for core in ("cortex-m4f", "cortex-m7"):
            counts = engines.campaign(self.benchmark("fft", march=core), "--to", 2000)["statistics"]
            self.assertGreater(counts["scalar_steps"] + counts["vector_steps"], 0.9 * counts["lane_steps"])


if __name__ == "__main__":
    unittest.main()
