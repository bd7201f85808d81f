"""Random encodings, most of which no compiler emits, against QEMU. BEC_SEEDS asks for more of them.

Faulty runs execute such bits. Whatever bec executes must have QEMU's result, so what a core lacks must trap.
bec may trap where QEMU does not only on UNPREDICTABLE encodings: those that GNU as will not make.
"""

import os
import re
import unittest

from cortex_m import CORES, gcc
from random_thumb import TRAPPED, Case, Generator
from thumb_comparison import ThumbTest
from thumb_operands import REGISTERS, Setup, has_thumb2, word
from tool import run

SEEDS = range(int(os.environ.get("BEC_SEEDS", "1")))
COUNT = 2500
# QEMU runs the Cortex-M23's programs on a core that has more instructions.
COMPARED_CORES = [core for core in CORES if core != "cortex-m23"]
NAMES = [*REGISTERS[:13], "sp", "lr", "pc"]

# Patterns of the first bits. These leave the case or change the system's state; other tests have them.
LEFT_OUT = re.compile(
    "|".join(
        [
            "1101(?!1110)|11100|1011.0.1|01000111|010001.01....111|10111101",  # Narrow jumps, and svc.
            "10111110|10111111|10110110011",  # bkpt, it, hints and cps.
            "11110.{11}1",  # Wide jumps and special registers.
            "1110100..0.1....1|11111000.101....1111|111010001101.{12}000",  # Loads of pc, and tables.
            "111.110....01111",  # Stores of floats into the code, which is RAM on QEMU's boards.
            "11101000010.....1111|1110100101111111|11101100001",  # The Security Extension's.
        ]
    )
)
# What objdump marks, and the UNPREDICTABLE encodings that GNU as takes all the same.
NO_INSTRUCTION = re.compile(r"^\W|^$|[<;]|^pl[di].*(!|\],)|^ldrd\s(\w+), \2,|^vmov.*\b(sp|pc)\b")
WIDE_GROUPS = "1110100 1110101 11110 1111100 11111010 11111011 111.110 111.1110 11111111".split()


def draw_encoding(rng):
    """As a string of bits. Fields of all ones or zeros are common, since many instructions need them."""
    if rng.random() < 0.15:
        return f"{rng.randrange(0xE800):016b}"
    group = "".join(rng.choice("0001") if bit == "." else bit for bit in rng.choice(WIDE_GROUPS))
    nibbles = [rng.choice(["1111", "0000", *[f"{rng.getrandbits(4):04b}"] * 3]) for _ in range(8)]
    if group[4:6] == "11" and rng.random() < 0.9:
        nibbles[5] = rng.choice(["1010", "1011"])
    return group + "".join(nibbles)[len(group):]


def address_registers(bits):
    """The base and the index, where the encoding is among those that access memory."""

    def field(start, end):
        return NAMES[int(bits[start:end], 2)]

    if re.match("1111100.0.{11}000000", bits):
        return field(12, 16), field(28, 32)
    if re.match("1110100|1111100|111.110", bits):
        return field(12, 16), None
    if bits.startswith("0101"):
        return field(10, 13), field(7, 10)
    if re.match("011|1000", bits):
        return field(10, 13), None
    return field(5, 8) if bits.startswith("1100") else None, None


def directive(bits):
    return f".inst.{'n' if len(bits) == 16 else 'w'} {int(bits, 2):#x}"


def case_for(generator, bits):
    rng, core = generator.random, generator.core
    sources = rng.sample(REGISTERS, 3) + [f"s{rng.randrange(32)}" for _ in range(2 if core.fpu else 0)]
    values = {name: word(rng) for name in ["r0", *sources]}
    base, index = address_registers(bits)
    if index in REGISTERS:
        values[index] = rng.randrange(8)
    if base in REGISTERS:
        # QEMU does not check the alignment of an exclusive store that fails, but the architecture does.
        is_exclusive_store = re.match("11101000.100", bits)
        values[base] = f"scratch + {96 + (0 if is_exclusive_store else rng.choice([0, 0, 0, 0, 1, 2]))}"
    padding = "; nop.n" if len(bits) == 16 else ""
    restored = rng.choice(["r1", "r2", "r3"])
    return Case(
        generator.load(Setup(values)) + ("; clrex" if has_thumb2(core) else ""),
        f"{directive(bits)}{padding}; ldr {restored}, =scratch; mov sp, {restored}",
    )


def is_comparable(bits):
    # A wide ldm or stm of one register is UNPREDICTABLE: QEMU traps, and bec transfers it.
    if re.match("1110100..0", bits) and bits[16:].count("1") == 1:
        return False
    # An index must be small, since the boards have devices where bec has no memory.
    base, index = address_registers(bits)
    return not LEFT_OUT.match(bits) and not (index and index in (base, "sp", "pc"))


class EncodingsTest(ThumbTest):
    def disassemble(self, core, lines):
        source = self.write("\n".join([".syntax unified", *lines, ""]), ".s")
        listing = run("arm-none-eabi-objdump", "-dz", self.build(*gcc(core), "-c", source), status=0).stdout
        found = re.findall(r"^ *\w+:\t([0-9a-f ]+)\t(.*)", listing.decode(), re.MULTILINE)
        return [(int(digits.replace(" ", ""), 16), text.partition("@")[0]) for digits, text in found]

    def assemblable(self, core, encodings):
        """Those that GNU as makes again from their disassembly, without a complaint."""
        texts = [text for _, text in self.disassemble(core, map(directive, encodings))]
        pairs = [pair for pair in zip(encodings, texts, strict=True) if not NO_INSTRUCTION.search(pair[1])]
        source = self.write("\n".join([".syntax unified", *(text for _, text in pairs), ""]), ".s")
        complaints = run(*gcc(core), "-c", source, "-o", self.path(".o")).stderr.decode()
        refused = {int(line) - 2 for line in re.findall(r"\.s:(\d+):", complaints)}
        pairs = [pair for number, pair in enumerate(pairs) if number not in refused]
        again = zip(pairs, self.disassemble(core, [text for _, text in pairs]), strict=True)
        return {bits for (bits, _), (encoding, _) in again if int(bits, 2) == encoding}

    def compare(self, core, seed):
        generator = Generator(core, seed, fresh=0.9)
        drawn = (draw_encoding(generator.random) for _ in range(COUNT))
        cases = {bits: case_for(generator, bits) for bits in drawn if is_comparable(bits)}
        program = generator.program(list(cases.values()), printed=1, survives=True)
        _, *records = program.records(self.call("run", self.assemble(core, program)).stdout)
        trapped = [bits for bits, record in zip(cases, records, strict=True) if record["r0"] == TRAPPED]
        self.assertLess(len(trapped), 0.95 * len(cases))
        excused = set(trapped) - self.assemblable(core, trapped)
        kept = [case for bits, case in cases.items() if bits not in excused]
        self.assert_agrees_with_qemu(core, generator.program(kept, printed=1, survives=True))

    def test_what_executes_and_what_traps_is_as_on_qemu(self):
        for core in COMPARED_CORES:
            for seed in SEEDS:
                with self.subTest(core=core, seed=seed):
                    self.compare(core, seed)


if __name__ == "__main__":
    unittest.main()
