"""Seeded assembly programs that execute every Thumb instruction and print the whole state after each."""

import copy
import itertools
import random
import re
import struct
from dataclasses import dataclass

from arm_cores import CORES
from thumb_operands import LOW, REGISTERS, SCRATCH_SIZE, Clash, Operands, Setup, flag_bits, has_thumb2, word
from thumb_templates import CONDITIONS, templates_of

# The stack begins at the scratch buffer, so pushing the registers makes one record of both.
PROGRAM = """
  .syntax unified
  .thumb
  .section .vectors, "a"
  .word scratch, _start, 0, {hard_fault}
  .fill 12, 4, 0
  .text
  .type pass_over, %function
pass_over:
  ldr r0, [sp, #24]; adds r0, #4; str r0, [sp, #24]
  ldr r0, ={trapped}; str r0, [sp]
  bx lr
  .ltorg
  .size pass_over, . - pass_over
  .space {margin}
  .type print_state, %function
print_state:
  push {{r0-r7}}
  mov r0, r8; mov r1, r9; mov r2, r10; mov r3, r11; mov r4, r12; mrs r5, apsr; mov r7, lr
  {push_status_and_floats}
  movs r0, #5; ldr r1, =write; bkpt 0xab
  add sp, #{float_bytes} + 32
  msr {flags}, r5
  ldr r0, [sp, #32]; mov lr, r0; str r7, [sp, #32]
  pop {{r0-r7}}
  pop {{pc}}
  .ltorg
  .size print_state, . - print_state
  .globl _start
  .type _start, %function
_start:
  {enable_floats}
  movs r0, #1; ldr r1, =open; bkpt 0xab; ldr r1, =write; str r0, [r1]
  {any_fpu}
{cases}
  {own_fpu}
  movs r0, #0x18; ldr r1, =0x20026; bkpt 0xab
  .ltorg
  .size _start, . - _start
  .space {margin}
  .data
  .balign 8
  .space 256 + {margin}
scratch: .word {scratch}
  .space {margin}
write: .word 0, scratch + {scratch_size} - {record_size}, {record_size}
open: .word terminal, 4, 3
terminal: .asciz ":tt"
"""
ENABLE_FLOATS = "ldr r0, =0xe000ed88; ldr r1, =0xf << 20; str r1, [r0]; dsb; isb"
PRINT_STATE = "push {lr}; bl print_state"
# What r0 holds after an instruction that has trapped, in a program that goes on after traps.
TRAPPED = 0xBADC0DE5
# The flags, the modes and the cumulative exceptions.
FPSCR_BITS = 0xF7C0009F


@dataclass
class Case:
    setup: str
    instructions: str


@dataclass
class Program:
    text: str
    # One for each record of the output.
    cases: list
    fields: list

    def records(self, output):
        size = 4 * len(self.fields)
        whole = output[: len(output) // size * size]
        return [dict(zip(self.fields, words)) for words in struct.iter_unpack(f"<{size // 4}I", whole)]

    def first_difference(self, expected, found):
        """Names the first instruction after which the outputs differ, or returns None."""
        if expected == found:
            return None
        before = {}
        rows = itertools.zip_longest(self.cases, self.records(found), self.records(expected))
        for case, ours, theirs in rows:
            if ours != theirs:
                changes = ["the run ends"] if not ours or not theirs else [
                    f"{name} is {ours[name]:#x}, not {value:#x}; it was {before.get(name, 0):#x}"
                    for name, value in theirs.items()
                    if ours[name] != value
                ]
                return "\n  ".join([f"at `{case.instructions}`", f"after `{case.setup}`", *changes])
            before = theirs
        return "the outputs differ after the last record"


class Generator:
    """`fresh` is the chance that a source gets a new value, and not what earlier cases left."""

    def __init__(self, core, seed, fresh):
        self.core, self.fresh = CORES[core], fresh
        self.random = random.Random(f"{core} {seed}")
        self.templates = templates_of(self.core)
        self.anywhere_in_block = [template for template in self.templates if template[0] not in "!$"]
        self.labels = itertools.count()
        has_dsp = self.core.architecture in ("v7e-m", "v8-m.main")
        self.flags = "apsr_nzcvqg" if has_dsp else "apsr_nzcvq"

    def expand(self, template, setup, condition=""):
        """Returns what comes before, the instruction, what comes after, and the registers written."""
        operands = Operands(self.core, self.random, setup, self.fresh, in_block=bool(condition))
        parts = operands.fill(template.lstrip("!$").replace("@", f".L{next(self.labels)}_")).split("|")
        before, instruction, after = {1: ["", *parts, ""], 2: ["", *parts], 3: parts}[len(parts)]
        return before, re.sub(r"\w+", rf"\g<0>{condition}", instruction, count=1), after, operands.written

    def load(self, setup):
        """r0 to r7 come last, since the others are set through one of them."""
        rng, values = self.random, setup.values
        through = rng.choice([name for name in LOW if name not in values] or LOW)
        lines = []
        if rng.random() < self.fresh:
            lines.append(f"ldr {through}, ={flag_bits(self.core, rng):#x}; msr {self.flags}, {through}")
        if self.core.fpu and any(re.fullmatch(r"s\d+", name) for name in values):
            # The cumulative flags are mostly clear, so that each instruction's own show.
            status = rng.getrandbits(32) & rng.choice([0, 0xC00000, 0x7C00000, 0x7C00000, FPSCR_BITS])
            lines.append(f"ldr {through}, ={status:#x}; vmsr fpscr, {through}")
        for name, value in sorted(values.items(), key=lambda item: item[0] in LOW):
            text = f"{value % 2**32:#x}" if isinstance(value, int) else value
            move = "mov" if name in (*REGISTERS, "sp") else "vmov"
            indirectly = f"ldr {through}, ={text}; {move} {name}, {through}"
            lines.append(f"ldr {name}, ={text}" if name in LOW else indirectly)
        return "; ".join(lines)

    def case(self, setup, expanded, opening=""):
        befores, instructions, afters, written = zip(*expanded)
        # A jump comes last, and must not pass over what follows the others.
        parts = [*befores, opening, *instructions, *reversed(afters)]
        if "sp" in setup.pinned:
            kept = setup.pinned.union(*written)
            copy, top = sorted(self.random.sample(LOW, 8), key=lambda name: name in kept)[:2]
            parts.append(f"mov {copy}, sp; ldr {top}, =scratch; mov sp, {top}")
        return Case(self.load(setup), "; ".join(part.strip() for part in parts if part.strip()))

    def plain(self, template):
        setup = Setup()
        return self.case(setup, [self.expand(template, setup)])

    def block(self, last):
        """An IT block, filled from its end, so that no instruction spoils an address for a later one."""
        rng = self.random
        first = rng.choice(CONDITIONS)
        letters = "t" + "".join(rng.choices("te", k=rng.randrange(4)))
        conditions = [CONDITIONS[CONDITIONS.index(first) ^ (letter == "e")] for letter in letters]
        setup = Setup()
        expanded = [self.expand(last, setup, conditions.pop())]
        while conditions:
            template, attempt = rng.choice(self.anywhere_in_block), copy.deepcopy(setup)
            # A store could hit the address to which the last one jumps.
            if last[0] == "$" and "scratch" in last and re.search(r"\bv?(st|push)", template):
                continue
            try:
                expanded.insert(0, self.expand(template, attempt, conditions[-1]))
            except Clash:
                continue
            setup = attempt
            conditions.pop()
        return self.case(setup, expanded, f"i{letters} {first}")

    def forms_of(self, template):
        """Alone, and in an IT block where it may be."""
        in_block = has_thumb2(self.core) and template[0] != "!"
        return [self.plain(template), *([self.block(template)] if in_block else [])]

    def program(self, cases, printed, survives=False):
        """The state is printed after each `printed` cases.

        One that `survives` goes on 4 bytes after a trap, and has memory as far as any offset reaches.
        """
        rng, floats = self.random, [f"s{number}" for number in range(32 if self.core.fpu else 0)]
        everything = Case(self.load(Setup({name: word(rng) for name in REGISTERS + floats})), "nop")
        lines, shown = [], []
        for number, case in enumerate([everything, *cases]):
            lines += [case.setup, case.instructions]
            if (len(cases) - number) % printed == 0:
                lines.append(PRINT_STATE)
                shown.append(case)
            lines.append("b 1f; .ltorg; 1:")
        fields = [
            *floats, *REGISTERS[8:13], "apsr", "fpscr", "pc", *LOW, "lr",
            *(f"scratch + {offset}" for offset in range(0, SCRATCH_SIZE, 4)),
        ]
        text = PROGRAM.format(
            push_status_and_floats=(
                "vmrs r6, fpscr; push {r0-r7}; vpush {s0-s31}" if floats else "movs r6, #0; push {r0-r7}"
            ),
            hard_fault="pass_over" if survives else 0,
            trapped=TRAPPED,
            margin=4352 if survives else 8,
            float_bytes=4 * len(floats),
            flags=self.flags,
            enable_floats=ENABLE_FLOATS if floats else "",
            # GNU as takes the moves of half a double for instructions of the double precision unit.
            any_fpu=".fpu fpv5-d16" if floats else "",
            own_fpu=f".fpu {self.core.fpu}" if floats else "",
            cases="\n".join(lines),
            scratch=", ".join(str(word(rng)) for _ in range(SCRATCH_SIZE // 4)),
            scratch_size=SCRATCH_SIZE,
            record_size=4 * len(fields),
        )
        return Program(text, shown, fields)


def every_instruction(core, seed, rounds):
    generator = Generator(core, seed, fresh=0.9)
    cases = [case for template in generator.templates * rounds for case in generator.forms_of(template)]
    generator.random.shuffle(cases)
    return generator.program(cases, printed=1)


def short_program(core, seed, length):
    """Values flow from one instruction to the next, so that faults do too."""
    generator = Generator(core, seed, fresh=0.3)
    rng = generator.random
    cases = [rng.choice(generator.forms_of(template)) for template in rng.sample(generator.templates, length)]
    return generator.program(cases, printed=length + 1)
