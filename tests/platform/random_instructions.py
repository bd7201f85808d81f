"""Seeded assembly programs that execute every supported instruction and print every result."""

import random
import re
from dataclasses import dataclass

from edge_values import float_bits, integer

# In a template, `d` is written, `x` read, and `u` both; with a `c`, the register is one of x10 to x15.
# `fd` is a float destination, and `s` and `w` are sources that hold a single and a double. `a..b/n` is a
# multiple of n. `top` is the highest bit number. s0 and sp point into a scratch buffer.


def each(names, operands):
    return [f"{name} {operands}" for name in names.split()]


def atomics(size):
    names = " ".join(f"amo{name}.{size}<order>" for name in "swap add and or xor min max minu maxu".split())
    return each(names, "<d>, <x>, (s0)") + [
        f"lr.{size}<order> <d>, (s0); sc.{size}<order> <d>, <x>, (s0)",
        f"sc.{size} <d>, <x>, (s0)",
    ]


def floats(kind, source, integers):
    one, two, three = (", ".join([f"<{source}>"] * count) for count in (1, 2, 3))
    exact = {"fcvt.d.w", "fcvt.d.wu"}
    return [
        *(f"f{name}.{kind} <fd>, {two}, <mode>" for name in "add sub mul div".split()),
        *(f"f{name}.{kind} <fd>, {three}, <mode>" for name in "madd msub nmadd nmsub".split()),
        *(f"f{name}.{kind} <fd>, {two}" for name in "min max sgnj sgnjn sgnjx".split()),
        *(f"f{name}.{kind} <d>, {two}" for name in "eq lt le".split()),
        f"fsqrt.{kind} <fd>, {one}, <mode>",
        f"fclass.{kind} <d>, {one}",
        *(f"fcvt.{integer}.{kind} <d>, {one}, <mode>" for integer in integers),
        *(
            f"{name} <fd>, <x>" + ("" if name in exact else ", <mode>")
            for name in (f"fcvt.{kind}.{integer}" for integer in integers)
        ),
    ]


FLOAT_CONTROL = [
    f"csr{name} <d>, {register}, {operand}; csrr <d>, fcsr; fsrmi <0..4>"
    for register in ("fflags", "frm", "fcsr")
    for letters in ("rw", "rs", "rc")
    for name, operand in [(letters, "<x>"), (letters + "i", "<0..31>")]
]
FLOAT_TO_FLOAT = ["fcvt.s.d <fd>, <w>, <mode>", "fcvt.d.s <fd>, <s>"]
SKIPPED = "1f; xori <u>, <x>, 1; 1:"
LINKED = "1: la gp, 1b; sub ra, ra, gp; <log ra>"

# By the extensions that they need; "32" and "64" are widths.
TEMPLATES = {
    "": [
        *each("add sub and or xor sll srl sra slt sltu", "<d>, <x>, <x>"),
        *each("addi andi ori xori slti sltiu", "<d>, <x>, <-2048..2047>"),
        *each("slli srli srai", "<d>, <x>, <0..top>"),
        *each("lb lbu", "<d>, <0..63>(s0)"),
        *each("lh lhu", "<d>, <0..62/2>(s0)"),
        *each("beq bne blt bge bltu bgeu", f"<x>, <x>, {SKIPPED}"),
        "lw <d>, <0..60/4>(s0)",
        "sb <x>, <0..63>(s0)",
        "sh <x>, <0..62/2>(s0)",
        "sw <x>, <0..60/4>(s0)",
        "lui <d>, <0..1048575>",
        f"auipc ra, <0..1048575>; {LINKED}",
        f"jal ra, 1f; {LINKED}",
        f"la ra, 1f; jalr ra, <0..1>(ra); {LINKED}",
        "fence",
        "fence.i",
    ],
    "64": [
        *each("addw subw sllw srlw sraw", "<d>, <x>, <x>"),
        *each("slliw srliw sraiw", "<d>, <x>, <0..31>"),
        "addiw <d>, <x>, <-2048..2047>",
        "lwu <d>, <0..60/4>(s0)",
        "ld <d>, <0..56/8>(s0)",
        "sd <x>, <0..56/8>(s0)",
    ],
    "m": each("mul mulh mulhu mulhsu div divu rem remu", "<d>, <x>, <x>"),
    "m 64": each("mulw divw divuw remw remuw", "<d>, <x>, <x>"),
    "a": atomics("w"),
    "a 64": atomics("d"),
    "f": [
        *floats("s", "s", ["w", "wu"]),
        "flw <fd>, <0..60/4>(s0)",
        "fsw <s>, <0..60/4>(s0)",
        "fmv.x.w <d>, <s>",
        "fmv.w.x <fd>, <x>",
        *FLOAT_CONTROL,
    ],
    "f 64": floats("s", "s", ["l", "lu"])[-4:],
    "d": [
        *floats("d", "w", ["w", "wu"]),
        "fld <fd>, <0..56/8>(s0)",
        "fsd <w>, <0..56/8>(s0)",
        *FLOAT_TO_FLOAT,
    ],
    "d 64": [*floats("d", "w", ["l", "lu"])[-4:], "fmv.x.d <d>, <w>", "fmv.d.x <fd>, <x>"],
    "c": [
        *each("c.add c.mv c.sub c.and c.or c.xor", "<cu>, <cx>"),
        *each("c.slli c.srli c.srai", "<cu>, <1..top>"),
        *each("c.li c.andi", "<cu>, <-32..31>"),
        *each("c.addi c.lui", "<cu>, <1..31>"),
        *each("c.beqz c.bnez", f"<cx>, {SKIPPED}"),
        f"c.j {SKIPPED}",
        f"la ra, 1f; c.jalr ra; {LINKED}",
        f"la gp, 1f; c.jr gp; {SKIPPED.removeprefix('1f; ')}",
        "c.addi4spn a0, sp, <4..1020/4>; sub a0, a0, s0; <log a0>",
        "c.addi16sp sp, <16..496/16>; sub a0, sp, s0; mv sp, s0; <log a0>",
        "c.lw <cu>, <0..60/4>(s0)",
        "c.sw <cx>, <0..60/4>(s0)",
        "c.lwsp <cu>, <0..60/4>(sp)",
        "c.swsp <x>, <0..60/4>(sp)",
        "c.nop",
    ],
    "c 32": [f"c.jal 1f; {LINKED}"],
    "c 64": [
        *each("c.addw c.subw", "<cu>, <cx>"),
        "c.addiw <cu>, <-32..31>",
        "c.ld <cu>, <0..56/8>(s0)",
        "c.sd <cx>, <0..56/8>(s0)",
        "c.ldsp <cu>, <0..56/8>(sp)",
        "c.sdsp <x>, <0..56/8>(sp)",
    ],
    "c f 32": [
        "c.flw <cfd>, <0..60/4>(s0)",
        "c.fsw <cs>, <0..60/4>(s0)",
        "c.flwsp <fd>, <0..60/4>(sp)",
        "c.fswsp <s>, <0..60/4>(sp)",
    ],
    "c d": [
        "c.fld <cfd>, <0..56/8>(s0)",
        "c.fsd <cw>, <0..56/8>(s0)",
        "c.fldsp <fd>, <0..56/8>(sp)",
        "c.fsdsp <w>, <0..56/8>(sp)",
    ],
    "zba": each("sh1add sh2add sh3add", "<d>, <x>, <x>"),
    "zba 64": [*each("add.uw sh1add.uw sh2add.uw sh3add.uw", "<d>, <x>, <x>"), "slli.uw <d>, <x>, <0..top>"],
    "zbb": [
        *each("andn orn xnor min minu max maxu rol ror", "<d>, <x>, <x>"),
        *each("clz ctz cpop sext.b sext.h zext.h rev8 orc.b", "<d>, <x>"),
        "rori <d>, <x>, <0..top>",
    ],
    "zbb 64": [
        *each("rolw rorw", "<d>, <x>, <x>"),
        *each("clzw ctzw cpopw", "<d>, <x>"),
        "roriw <d>, <x>, <0..31>",
    ],
    "zbs": [
        *each("bset bclr binv bext", "<d>, <x>, <x>"),
        *each("bseti bclri binvi bexti", "<d>, <x>, <0..top>"),
    ],
    "zbkb": [*each("pack packh", "<d>, <x>, <x>"), "pack <d>, <x>, zero", "brev8 <d>, <x>"],
    "zbkb 32": each("zip unzip", "<d>, <x>"),
    "zbkb 64": ["packw <d>, <x>, <x>", "packw <d>, <x>, zero"],
    "zfinx": [*floats("s", "s", ["w", "wu"]), *FLOAT_CONTROL],
    "zfinx 64": floats("s", "s", ["l", "lu"])[-4:],
    "zdinx": [*floats("d", "w", ["w", "wu"]), *FLOAT_TO_FLOAT],
    "zdinx 64": floats("d", "w", ["l", "lu"])[-4:],
    "zicond": each("czero.eqz czero.nez", "<d>, <x>, <x>"),
    "zcb": [
        *each("c.zext.b c.not", "<cu>"),
        *each("c.lh c.lhu", "<cu>, <0..2/2>(s0)"),
        "c.lbu <cu>, <0..3>(s0)",
        "c.sb <cx>, <0..3>(s0)",
        "c.sh <cx>, <0..2/2>(s0)",
    ],
    "zcb m": ["c.mul <cu>, <cx>"],
    "zcb zbb": each("c.sext.b c.sext.h c.zext.h", "<cu>"),
    "zcb zba 64": ["c.zext.w <cu>"],
}

# Debian 12's QEMU has neither Zicond nor Zcb, so it gets what the specification says they equal. Its
# ctzw counts on into the upper half.
EQUIVALENTS = [
    (r"ctzw (\w+), (\w+)", r"bseti gp, \2, 32; ctz \1, gp"),
    (r"czero\.eqz (\w+), (\w+), (\w+)", r"snez gp, \3; neg gp, gp; and \1, \2, gp"),
    (r"czero\.nez (\w+), (\w+), (\w+)", r"seqz gp, \3; neg gp, gp; and \1, \2, gp"),
    (r"c\.(not|[sz]ext\.[bhw]) (\w+)", r"\1 \2, \2"),
    (r"c\.mul (\w+), (\w+)", r"mul \1, \1, \2"),
    (r"c\.(lbu|lhu?|sb|sh) ", r"\1 "),
]


@dataclass
class Program:
    isa: str
    text: str

    def for_qemu(self):
        text = self.text
        for pattern, replacement in EQUIVALENTS:
            text = re.sub(pattern, replacement, text)
        return Program(re.sub("_zicond|_zcb", "", self.isa), text)


class Generator:
    def __init__(self, isa, seed):
        letters, *others = isa[4:].split("_")
        self.isa = isa
        self.width = int(isa[2:4])
        self.features = {isa[2:4], *letters, *others}
        self.random = random.Random(f"{isa} {seed}")
        self.float_letter = "d" if "d" in self.features else "w"
        reserved = {2, 3, 8, 9}  # sp, gp for the generator, s0, and s1 for the log.
        self.registers = [n for n in range(16 if "e" in self.features else 32) if n not in reserved]

    def templates(self):
        return [t for needs, group in TEMPLATES.items() if set(needs.split()) <= self.features for t in group]

    def load_float(self, register, width):
        # Now and then a single is not NaN-boxed.
        if self.float_letter == "d" and self.random.random() < 0.03:
            width = 64
        data = f".pushsection .data; .balign 8; 2: .dword {float_bits(self.random, width)}; .popsection"
        return f"{data}; la gp, 2b; fl{'w' if width == 32 else 'd'} {register}, 0(gp)"

    def float_in_integers(self, role, width, fresh, before, after):
        """Zfinx takes an integer register, and a double on RV32 takes an even one and the next."""
        count = 2 if width > self.width else 1
        first = self.random.choice([n for n in self.registers if n % count == 0])
        registers = [f"x{first + index}" for index in range(count if first else 1)]
        if role == "fd":
            after.extend(self.log(register) for register in registers)
        elif self.random.random() < fresh:
            # What lies above is to be ignored.
            bits = float_bits(self.random, width) | integer(self.random, 32) << width
            for index, register in enumerate(registers):
                before.append(f"li {register}, {(bits >> index * self.width) % (1 << self.width)}")
        return registers[0]

    def log(self, register):
        letter = f"fs{self.float_letter}" if register[0] == "f" else "sd" if self.width == 64 else "sw"
        return f"{letter} {register}, 0(s1); addi s1, s1, 8"

    def case(self, template, fresh):
        """`fresh` is the chance that a source gets a new value, and not what earlier cases left."""
        rng = self.random
        before, after = [], []

        def fill(match):
            name = match[1]
            if name.startswith("log "):
                return self.log(name[4:]) + f"; li {name[4:]}, 0"
            if name == "order":
                return rng.choice(["", ".aq", ".rl", ".aqrl"])
            if name == "mode":
                mode = rng.choice(["rne", "rne", "rtz", "rdn", "rup", "rmm", "dyn"])
                before.append(f"fsrmi {rng.randint(0, 4)}" if mode == "dyn" else "")
                return mode
            if bounds := re.fullmatch(r"(-?\d+)\.\.(\w+)(?:/(\d+))?", name):
                high = self.width - 1 if bounds[2] == "top" else int(bounds[2])
                return str(rng.randrange(int(bounds[1]), high + 1, int(bounds[3] or 1)))
            role = name.removeprefix("c")
            is_float = role in ("fd", "s", "w")
            if is_float and "zfinx" in self.features:
                is_double = role == "w" or (role == "fd" and re.match(r"\w+\.d\b", template))
                return self.float_in_integers(role, 64 if is_double else 32, fresh, before, after)
            choices = range(10, 16) if role != name else range(32) if is_float else self.registers
            register = f"{'f' if is_float else 'x'}{rng.choice(choices)}"
            if role in ("x", "u") and rng.random() < fresh:
                before.append(f"li {register}, {integer(self.random, self.width)}")
            if role in ("s", "w") and rng.random() < fresh:
                before.append(self.load_float(register, 32 if role == "s" else 64))
            if role in ("d", "u", "fd"):
                after.append(self.log(register))
            return register

        line = re.sub(r"<([^>]+)>", fill, template)
        if re.match(r"f(?!ence)", template):
            after.append("fsflags gp, zero; " + self.log("gp"))
        if re.search(r"\((s0|sp)\)", template) and not re.match(r"(c\.)?f?l[^r]", template):
            offset = re.search(r"(\d*)\((s0|sp)\)", line)[1] or 0
            for word in (0, 4):
                after.append(f"lw gp, {int(offset) // 8 * 8 + word}(s0); " + self.log("gp"))
        return "\n".join([*before, line, *after])

    def program(self, templates, fresh):
        cases = "\n".join(self.case(template, fresh) for template in templates)
        cleared = "\n".join(f"li x{number}, 0" for number in self.registers)
        if "f" in self.features:  # QEMU wants singles NaN-boxed even in registers of their own width.
            cleared += "".join(f"\nfmv.w.x f{number}, zero" for number in range(32))
        scratch = ", ".join(str(integer(self.random, 64)) for _ in range(8))
        number = "t0" if "e" in self.features else "a7"
        text = f"""
            .globl _start
            _start: {cleared}
            la s0, scratch; mv sp, s0; la s1, log
            {cases}
            li a0, 1; la a1, log; sub a2, s1, a1; li {number}, 64; ecall
            li a0, 0; li {number}, 93; ecall; j .
            .data; .balign 8; scratch: .dword {scratch}
            .bss; .balign 8; log: .zero {40 * len(templates)}
        """
        return Program(self.isa, text)


def every_instruction(isa, seed, rounds):
    generator = Generator(isa, seed)
    templates = generator.templates() * rounds
    generator.random.shuffle(templates)
    return generator.program(templates, fresh=0.9)


def short_program(isa, seed, length):
    """Values flow from one instruction to the next, so that faults do too."""
    generator = Generator(isa, seed)
    return generator.program(generator.random.sample(generator.templates(), length), fresh=0.4)
