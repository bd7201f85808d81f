"""Fills the placeholders of thumb_templates.py, and notes what the registers must hold beforehand."""

import re
from dataclasses import dataclass, field

from edge_values import FLOAT_FORMATS, float_bits, integer

LOW = [f"r{number}" for number in range(8)]
REGISTERS = [*LOW, "r8", "r9", "r10", "r11", "r12", "lr"]
SCRATCH_SIZE = 192
# Transfers of many registers go this far, at most, to either side of the scratch buffer's middle.
REACH = 80


class Clash(Exception):
    """The instruction needs a register that a later one of its IT block relies on."""


@dataclass
class Setup:
    """The values that registers get before an instruction, or before a whole IT block."""

    values: dict = field(default_factory=dict)
    # These hold addresses, so no earlier instruction of the block may write them.
    pinned: set = field(default_factory=set)


def has_thumb2(core):
    return core.architecture not in ("v6-m", "v8-m.base")


def flag_bits(core, rng):
    # QEMU gives a Q flag even to the cores that have none.
    return rng.getrandbits(32) & (0xFFFFFFFF if has_thumb2(core) else 0xF7FFFFFF)


def word(rng):
    """Its bytes or halves are often at edges of their own."""
    width = rng.choice([32, 32, 32, 16, 8])
    return sum(integer(rng, width) << shift for shift in range(0, 32, width))


class Operands:
    """Those of one template. `fresh` is the chance that a source gets a new value."""

    def __init__(self, core, rng, setup, fresh, in_block):
        self.core, self.random, self.setup, self.fresh, self.in_block = core, rng, setup, fresh, in_block
        self.picked, self.written, self.reserved = [], set(), set()
        self.last_word = self.last_float = self.last_address = None

    def fill(self, template):
        return re.sub(r"<([^>]+)>", lambda match: self.placeholder(*match[1].split()), template)

    def placeholder(self, name, *arguments):
        if name.isdigit():
            return self.picked[int(name) - 1]
        return str(self.number(name) if ".." in name else getattr(self, name)(*arguments))

    # Constants and suffixes.

    def number(self, bounds):
        low, high, stride = re.fullmatch(r"(-?\d+)\.\.(-?\d+)(?:/(\d+))?", bounds).groups()
        choices = range(int(low), int(high) + 1, int(stride or 1))
        ends = [*choices[:2], *choices[-2:]]
        return self.random.choice(ends if self.random.random() < 0.3 else choices)

    def one(self, *choices):
        return self.random.choice(choices).strip("_")

    def S(self):
        return self.one("s", "_")

    def N(self):
        return "" if self.in_block else "s"

    def word(self):
        return word(self.random)

    def modified(self):
        byte = self.number("0..255")
        if self.random.random() < 0.4:
            return hex(byte * self.random.choice([1, 0x00010001, 0x01000100, 0x01010101]))
        return hex((byte | 0x80) << self.number("1..24"))

    def shift(self):
        return self.fill(self.one("lsl #<0..31>", "lsr #<1..32>", "asr #<1..32>", "ror #<1..31>", "rrx"))

    def saturation_shift(self):
        return self.fill(self.one("_", ", lsl #<0..31>", ", asr #<1..31>"))

    def field(self):
        lowest = self.number("0..31")
        return f"#{lowest}, #{self.number(f'1..{32 - lowest}')}"

    def float_constant(self):
        return self.random.choice([-1, 1]) * self.number("16..31") * 2.0 ** self.number("-7..0")

    # Core registers.

    def pick(self, group="any", avoiding=()):
        names = {"any": REGISTERS, "low": LOW}.get(group, [group])
        free = [name for name in names if name not in self.reserved and name not in avoiding]
        if not free:
            raise Clash
        # The same register in two places is the case that a lowering most easily gets wrong.
        again = [name for name in self.picked if name in free]
        self.picked.append(self.random.choice(again if again and self.random.random() < 0.15 else free))
        return self.picked[-1]

    def give(self, register, value):
        if register not in self.setup.pinned and self.random.random() < self.fresh:
            self.setup.values[register] = value
        return register

    def pin(self, register, value):
        self.setup.pinned.add(register)
        self.setup.values[register] = value
        return register

    def next_word(self):
        """Now and then equal, opposite or next to the last one, for the flags' sake."""
        rng = self.random
        if self.last_word is not None and rng.random() < 0.2:
            return (rng.choice([1, 1, -1]) * self.last_word + rng.choice([0, 0, 1, -1])) % 2**32
        self.last_word = self.word()
        return self.last_word

    def d(self, group="any"):
        register = self.pick(group, self.written | self.setup.pinned)
        self.written.add(register)
        return register

    def x(self, group="any"):
        return self.give(self.pick(group), self.next_word())

    def u(self, group="any"):
        return self.give(self.d(group), self.next_word())

    def apart(self, group="any"):
        register = self.pick(group, {*self.picked, *self.setup.pinned})
        self.reserved.add(register)
        self.setup.pinned.add(register)
        return register

    def holding(self, value, group="any"):
        return self.pin(self.pick(group, self.setup.pinned), value)

    def amount(self, group="any"):
        low = self.random.choice([0, 1, 31, 32, 33, 64, 255, self.random.randrange(32), self.word() % 256])
        return self.give(self.pick(group), self.random.choice([0, self.word()]) & ~255 | low)

    def index(self, highest):
        return self.holding(self.number(f"0..{highest}"))

    def flags(self):
        return self.holding(flag_bits(self.core, self.random))

    def priority(self):
        return self.holding(self.number("0..224/32"))

    def sp(self):
        """Written, so the case must put it back."""
        return self.holding("scratch", "sp") if "sp" not in self.picked else "sp"

    # Memory.

    def at(self, alignment, form, bounds, group="any"):
        """For the form `index`, the bounds are those of the shift."""
        may_be_misaligned = alignment.endswith("?") and has_thumb2(self.core) and group != "sp"
        stride = 4 if group == "sp" else 1 if may_be_misaligned else int(alignment[0])
        place, offset = self.random.randrange(0, SCRATCH_SIZE - 8, stride), self.number(bounds)
        if form == "index":
            steps = self.random.choice([self.word(), self.number("-8..8")])
            index = self.holding(steps, group)
            base = self.holding(f"scratch + {self.signed(place - (steps << offset))}", group)
            return f"[{base}, {index}" + (f", lsl #{offset}]" if offset else "]")
        base = self.pick(group, self.setup.pinned | (set() if form == "offset" else set(self.picked)))
        self.pin(base, f"scratch + {place if form == 'post' else place - offset}")
        inside = f"[{base}, #{offset}]" if offset or form == "pre" else f"[{base}]"
        self.last_address = {"offset": inside, "pre": inside + "!", "post": f"[{base}], #{offset}"}[form]
        return self.last_address

    @staticmethod
    def signed(value):
        """Addresses wrap, but the assembler wants their sum with the buffer's within 32 bits."""
        return (value + 2**31) % 2**32 - 2**31

    def there(self):
        return self.last_address

    def stored(self):
        return self.x()

    def base(self, group="any"):
        return self.holding(f"scratch + {self.random.randrange(REACH, SCRATCH_SIZE - REACH, 4)}", group)

    def stack(self):
        self.base("sp")
        return ""

    def some(self, group, role, with_base):
        """A list of registers, after its base."""
        base = self.picked[0]
        unusable = self.setup.pinned if role == "loaded" else {base}
        free = [name for name in (LOW if group == "low" else REGISTERS) if name not in unusable]
        fewest = 1 if group == "low" else 2
        if len(free) < fewest:
            raise Clash
        chosen = self.random.sample(free, self.number(f"{fewest}..{len(free)}"))
        for register in chosen if role == "saved" else []:
            self.give(register, self.word())
        return ", ".join(name for name in REGISTERS if name in chosen or (with_base and name == base))

    def loaded(self, group="any", with_base=False):
        return self.some(group, "loaded", with_base)

    def saved(self, group="any", with_base=False):
        return self.some(group, "saved", with_base)

    # Float registers.

    def next_float(self, width):
        """Now and then a zero, an infinity, a NaN, a tie between integers, or close to the last one."""
        rng, sign = self.random, self.random.getrandbits(1) << width - 1
        fraction_bits, bias = FLOAT_FORMATS[width]
        infinity = 2 * bias + 1 << fraction_bits
        draw = rng.random()
        if draw < 0.15 and self.last_float is not None:
            return ((self.last_float ^ sign) + rng.choice([0, 0, 1, -1])) % 2**width
        if draw < 0.3:
            payload = rng.getrandbits(fraction_bits)
            value = sign | rng.choice([0, 0, payload, 1 << fraction_bits, infinity, infinity | payload])
        elif draw < 0.4:
            value = sign | (bias + rng.randint(-2, 3) << 3 | rng.getrandbits(3)) << fraction_bits - 3
        else:
            value = float_bits(rng, width)
        self.last_float = value
        return value

    def float_register(self, letter, count):
        again = [name for name in self.picked if name[0] == letter and name != "sp"]
        is_again = again and self.random.random() < 0.15
        self.picked.append(self.random.choice(again if is_again else [f"{letter}{n}" for n in range(count)]))
        return self.picked[-1]

    def sd(self):
        return self.float_register("s", 32)

    def wd(self):
        return self.float_register("d", 16)

    def s(self, holds="float"):
        if holds == "halves":
            return self.give(self.sd(), self.next_float(16) << 16 | self.next_float(16))
        return self.give(self.sd(), self.word() if holds == "integer" else self.next_float(32))

    def w(self, holds="float"):
        value = self.word() << 32 | self.word() if holds == "integer" else self.next_float(64)
        register = self.wd()
        if self.random.random() < self.fresh:
            low = 2 * int(register[1:])
            self.setup.values.update({f"s{low}": value % 2**32, f"s{low + 1}": value >> 32})
        return register

    def two_singles(self):
        first = self.number("0..30")
        return f"s{first}, s{first + 1}"

    def floats(self, kind):
        letter, count, size = ("s", 32, 4) if kind == "s" else ("d", 16, 8)
        length = self.number(f"1..{REACH // size}")
        first = self.number(f"0..{count - length}")
        return ", ".join(f"{letter}{first + index}" for index in range(length))
