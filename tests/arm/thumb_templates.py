"""Every Thumb instruction of the Cortex-M cores, in each of its encodings, as a template.

A template is `instruction`, `instruction | after` or `before | instruction | after`. Only the instruction
goes into an IT block. One that begins with ! may not be in a block, and with $ only at its end. `@` begins a
label of the template's own. Each <placeholder> is a method of `random_thumb.Operands`, with its arguments:

  d, x, u         A register that is written, read, or both. With `low`, one of r0 to r7.
  apart           A written register that is no other operand.
  holding VALUE   A register with this value.
  1, 2            The first or second register again.
  sd, s; wd, w    A single that is written or read; a double.
  a..b/n          A multiple of n, often at one end.
  S; N            The suffix s or nothing; the suffix s outside an IT block.
  at ALIGN ...    An address in the scratch buffer. With ?, it may be misaligned where the core allows that.
"""

CONDITIONS = "eq ne cs cc mi pl vs vc hi ls ge lt gt le".split()


def each(names, operands, suffix=""):
    return [f"{name}{suffix} {operands}" for name in names.split()]


def alone(templates):
    return ["!" + template for template in templates]


def crossed(prefixes, names):
    return " ".join(prefix + name for prefix in prefixes.split() for name in names.split())


SKIPPED = "adds <u low>, #1; @target:"
DATA = ".balign 4; @data: .word <word>, <word>, <word>"
DATA_AFTER = f"b @end; {DATA}; @end:"
DATA_BEFORE = f"b @start; {DATA}; @start:"
# The instruction jumps back to @target, from where the run leaves the template.
BACK = "b @start; @target: b @end; @start:"
LEFT = "adds <u low>, #1; @end:"
TARGET_IN_SCRATCH = "ldr <apart low>, =@target + 1; ldr <apart low>, =scratch; str <1>, [<2>, #60]"
CASES = "@0: adds <u low>, #1; @1: adds <u low>, #2; @2: adds <u low>, #4"
OFFSETS = "(@0 - @table) / 2, (@1 - @table) / 2, (@2 - @table) / 2, 0"
SOURCE_SIZES = {"": "4", "h": "2", "b": "1"}
LOAD_SIZES = {**SOURCE_SIZES, "sh": "2", "sb": "1"}


def literal(instruction):
    return [f"{instruction} | {DATA_AFTER}", f"{DATA_BEFORE} | {instruction} |"]


def branch(mark, instruction):
    """Forwards and backwards, over a gap that varies the offset's bits."""
    gap = "b @over; .space <2..200/2>; @over:"
    jump = f"{instruction} @target"
    return [f"{mark}{jump} | {gap} {SKIPPED}", f"{mark}{BACK} {gap} | {jump} | {LEFT}"]


def transfers(form):
    """Loads and stores of every size."""
    return [
        *(f"ldr{letters}.w <d>, <at {size}? {form}>" for letters, size in LOAD_SIZES.items()),
        *(f"str{letters}.w <x>, <at {size}? {form}>" for letters, size in SOURCE_SIZES.items()),
    ]


def exclusives(load, store):
    templates = []
    for letters, size in SOURCE_SIZES.items():
        # Only the forms for a word have an offset.
        offsets = "0..1020/4" if (load, letters) == ("ldrex", "") else "0..0"
        pair = f"{load}{letters} <apart>, <at {size} offset {offsets}>"
        again = f"{store}{letters} <apart>, <stored>, <there>"
        templates += [
            f"{load}{letters} <d>, <at {size} offset {offsets}>",
            f"!{pair} | {again} |",
            f"!{pair}; clrex | {again} |",
            f"!{pair}; {again} | {again} |",
        ]
    return templates


BASELINE = [
    *each("add sub", "<d low>, <x low>, <x low>", "<N>.n"),
    *each("add sub", "<d low>, <x low>, #<0..7>", "<N>.n"),
    *each("add sub", "<u low>, #<0..255>", "<N>.n"),
    *each("and eor adc sbc orr bic mul", "<u low>, <x low>", "<N>.n"),
    *each("lsl lsr asr ror", "<u low>, <amount low>", "<N>.n"),
    *each("lsr asr", "<d low>, <x low>, #<1..32>", "<N>.n"),
    *each("cmp cmn tst", "<x low>, <x low>", ".n"),
    *each("sxtb sxth uxtb uxth rev rev16 revsh", "<d low>, <x low>", ".n"),
    "lsl<N>.n <d low>, <x low>, #<1..31>",
    "mov<N>.n <d low>, #<0..255>",
    "mvn<N>.n <d low>, <x low>",
    "neg<N>.n <d low>, <x low>",
    "!movs.n <d low>, <x low>",
    "cmp.n <x low>, #<0..255>",
    "cmp.n <x>, <x>",
    "add.n <u>, <x>",
    "mov.n <d>, <x>",
    # sp and pc as operands.
    *each("add sub", "<sp>, #<0..508/4>", ".n"),
    *each("add mov", "<u>, <one sp pc>", ".n"),
    *each("add mov", "<sp>, <x>", ".n"),
    "add.n <d low>, sp, #<0..1020/4>",
    "cmp.n <x>, sp",
    "cmp.n sp, <x>",
    f"adr.n <d low>, @data | {DATA_AFTER}",
    # Memory.
    *(f"ldr{letters}.n <d low>, <at {size}? index 0..0 low>" for letters, size in LOAD_SIZES.items()),
    *(f"str{letters}.n <x low>, <at {size}? index 0..0 low>" for letters, size in SOURCE_SIZES.items()),
    *(
        f"{name}{letters}.n <{role} low>, <at {size}? offset 0..{31 * int(size)}/{size} low>"
        for name, role in (("ldr", "d"), ("str", "x"))
        for letters, size in SOURCE_SIZES.items()
    ),
    "ldr.n <d low>, <at 4 offset 0..1020/4 sp>",
    "str.n <x low>, <at 4 offset 0..1020/4 sp>",
    f"ldr.n <d low>, @data + <0..8/4> | {DATA_AFTER}",
    "ldmia.n <base low>!, {<loaded low>}",
    "ldmia.n <base low>, {<loaded low with_base>}",
    "stmia.n <base low>!, {<saved low>}",
    "!stmia.n <holding scratch r0>!, {r0, <saved low>}",
    "<stack> push.n {<saved low>}",
    "<stack> push.n {<saved low>, lr}",
    "<stack> pop.n {<loaded low>}",
    # Jumps.
    *branch("$", "b.n"),
    *branch("$", "bl"),
    *(template for condition in CONDITIONS for template in branch("!", f"b{condition}.n")),
    f"$bx <holding @target+1> | {SKIPPED}",
    f"$blx <holding @target+1> | {SKIPPED}",
    f"$mov pc, <holding @target+1> | {SKIPPED}",
    f"$mov pc, <holding @target> | {SKIPPED}",
    f"$add pc, <holding 2> | adds <u low>, #1; adds <u low>, #2; {SKIPPED}",
    f"!{TARGET_IN_SCRATCH}; adds <2>, #52; mov <sp>, <2> | pop.n {{<1>, <2>, pc}} | {SKIPPED}",
    # Special registers and hints.
    *(f"mrs <d>, {name}" for name in "apsr iapsr eapsr xpsr ipsr epsr iepsr msp primask".split()),
    # Bit 3 belongs to the Security Extension, which QEMU's Cortex-M33 has.
    "!mrs <d low>, control | movs <apart low>, #7; ands <1>, <2>",
    "msr apsr_nzcvq, <flags>",
    "!msr primask, <x> | mrs <d>, primask; cpsie i",
    "!cpsid i | mrs <d>, primask; cpsie i; mrs <d>, primask",
    "!msr psp, <holding scratch+8> | mrs <d>, psp",
    "!msr msp, <holding scratch+8> | mov <d>, <sp>",
    *"nop.n yield.n sev.n dmb dsb".split(),
    "$isb",
    "!sev | wfe.n |",
]

# What ARMv8-M Baseline has of Thumb-2.
SHARED = [
    "movw <d>, #<0..65535>",
    "movt <u>, #<0..65535>",
    *each("sdiv udiv", "<d>, <x>, <x>"),
    "sdiv <d>, <holding 0x80000000>, <holding -1>",
    *alone(each("cbz cbnz", f"<x low>, @target | b @over; .space <2..120/2>; @over: {SKIPPED}")),
    *alone(each("cbz cbnz", f"<holding 0 low>, @target | {SKIPPED}")),
    *branch("$", "b.w"),
    *exclusives("ldrex", "strex"),
    "clrex",
]

BINARY = "and bic orr orn eor add adc sub sbc rsb"
THUMB2 = [
    *each(BINARY, "<d>, <x>, #<modified>", "<S>.w"),
    *each(BINARY, "<d>, <x>, <x>", "<S>.w"),
    *each(BINARY, "<d>, <x>, <x>, <shift>", "<S>.w"),
    *each("mov mvn", "<d>, #<modified>", "<S>.w"),
    *each("mov mvn", "<d>, <x>", "<S>.w"),
    "mvn<S>.w <d>, <x>, <shift>",
    *each("tst teq cmp cmn", "<x>, #<modified>", ".w"),
    *each("tst teq cmp cmn", "<x>, <x>", ".w"),
    *each("tst teq cmp cmn", "<x>, <x>, <shift>", ".w"),
    *each("lsl lsr asr ror", "<d>, <x>, <amount>", "<S>.w"),
    *each("lsl ror", "<d>, <x>, #<1..31>", "<S>.w"),
    *each("lsr asr", "<d>, <x>, #<1..32>", "<S>.w"),
    "rrx<S> <d>, <x>",
    *each("addw subw", "<d>, <x>, #<0..4095>"),
    *each("clz rbit rev.w rev16.w revsh.w", "<d>, <x>"),
    *each("sxtb sxth uxtb uxth", "<d>, <x>, ror #<0..24/8>", ".w"),
    *each("sbfx ubfx", "<d>, <x>, <field>"),
    "bfi <u>, <x>, <field>",
    "bfc <u>, <field>",
    "ssat <d>, #<1..32>, <x><saturation_shift>",
    "usat <d>, #<0..31>, <x><saturation_shift>",
    "mul.w <d>, <x>, <x>",
    *each("mla mls", "<d>, <x>, <x>, <x>"),
    *each("smull umull", "<d>, <d>, <x>, <x>"),
    *each("smlal umlal", "<u>, <u>, <x>, <x>"),
    # sp and pc as operands.
    *each("add sub", "<d>, sp, #<modified>", "<S>.w"),
    *each("add sub", "<d>, sp, <x>, <shift>", "<S>.w"),
    *each("add sub", "<sp>, sp, #<0..1020/4>", "<S>.w"),
    *each("add sub", "<sp>, sp, <x>, lsl #<0..3>", ".w"),
    *each("addw subw", "<d>, <one sp pc>, #<0..4095>"),
    *each("addw subw", "<sp>, sp, #<0..4092/4>"),
    *each("cmp cmn", "sp, #<modified>", ".w"),
    *each("cmp cmn", "sp, <x>, <shift>", ".w"),
    "mov.w <d>, sp",
    "mov.w <sp>, <x>",
    # Memory.
    *transfers("offset 0..4095"),
    *transfers("offset -255..-1"),
    *transfers("pre -255..255"),
    *transfers("post -255..255"),
    *transfers("index 0..3"),
    *transfers("offset -252..4092/4 sp"),
    *transfers("pre -252..252/4 sp"),
    *transfers("post -252..252/4 sp"),
    *(f"ldr{letters}t <d>, <at {size}? offset 0..255>" for letters, size in LOAD_SIZES.items()),
    *(f"str{letters}t <x>, <at {size}? offset 0..255>" for letters, size in SOURCE_SIZES.items()),
    *(template for letters in LOAD_SIZES for template in literal(f"ldr{letters}.w <d>, @data + <0..8>")),
    "ldr.w <sp>, <at 4 offset -255..255>",
    "str.w sp, <at 4 offset -255..255>",
    *(
        f"{instruction}, <at 4 {form} -1020..1020/4 {base}>"
        for instruction in ("ldrd <d>, <d>", "strd <x>, <x>")
        for form in ("offset", "pre", "post")
        for base in ("any", "sp")
    ),
    # Armv7-M wants this load itself on a word boundary.
    *alone(literal(".balign 4; ldrd <d>, <d>, @data + <0..4/4>")),
    *each("ldmia.w ldmdb", "<base><one ! _>, {<loaded>}"),
    *each("ldmia.w ldmdb", "<base>, {<loaded any with_base>}"),
    *each("stmia.w stmdb", "<base><one ! _>, {<saved>}"),
    *each("stmia.w stmdb", "<base>, {<saved any with_base>}"),
    *each("ldmia.w ldmdb", "<base sp><one ! _>, {<loaded>}"),
    *each("stmia.w stmdb", "<base sp><one ! _>, {<saved>}"),
    *each("pld pli", "[<x>, #<-255..4095>]"),
    *each("pld pli", "[<x>, <x>, lsl #<0..3>]"),
    *each("pld pli", "[pc, #<-4095..4095>]"),
    # Jumps.
    *(template for condition in CONDITIONS for template in branch("!", f"b{condition}.w")),
    *(
        f"${TARGET_IN_SCRATCH}; {before} | {instruction} | {SKIPPED}"
        for before, instruction in [
            ("", "ldr.w pc, [<2>, #60]"),
            ("", "ldr.w pc, [<2>, #60]!"),
            ("", "ldr.w pc, [<2>, <holding 15>, lsl #2]"),
            ("adds <2>, #64", "ldr.w pc, [<2>, #-4]"),
            ("adds <2>, #60", "ldr.w pc, [<2>], #<-255..255>"),
            ("adds <2>, #60; mov <sp>, <2>", "ldr.w pc, [sp], #4"),
            ("adds <2>, #56; mov <sp>, <2>", "pop.n {<1>, pc}"),
            ("adds <2>, #56; mov <sp>, <2>", "pop.w {<1>, pc}"),
            ("adds <2>, #56", "ldmia.w <2><one ! _>, {<1>, pc}"),
            ("adds <2>, #56", "ldmia.w <2>, {<2>, pc}"),
            ("adds <2>, #64", "ldmdb <2><one ! _>, {<1>, pc}"),
        ]
    ),
    "$ldr.w pc, @data | b @end; .balign 4; @data: .word @target + 1; @target: " + LEFT,
    f"!tbb [pc, <index 2>] | @table: .byte {OFFSETS}; {CASES}",
    f"!tbh [pc, <index 2>, lsl #1] | @table: .hword {OFFSETS}; {CASES}",
    f"$tbb [<holding @data>, <index 2>] | @table: {CASES}; b @end; @data: .byte {OFFSETS}; @end:",
    f"$tbh [<holding @data>, <index 2>, lsl #1] | @table: {CASES}; b @end; @data: .hword {OFFSETS}; @end:",
    # Special registers and hints. Every core has at least three bits of priority.
    "!msr basepri, <holding 0x60> | msr basepri_max, <priority> | mrs <d>, <one basepri basepri_max>",
    "!msr basepri, <priority> | mrs <d>, basepri",
    "!msr faultmask, <x> | mrs <d>, faultmask; cpsie f",
    "!cpsid <one f if> | mrs <d>, faultmask; mrs <d>, primask; cpsie if",
    *"nop.w yield.w sev.w !csdb".split(),
    "dbg #<0..15>",
    "!sev | wfe.w |",
]

HALVES = "bb bt tb tt"
DSP = [
    *each(crossed("s q sh u uq uh", "add16 sub16 add8 sub8 asx sax"), "<d>, <x>, <x>"),
    *each("qadd qsub qdadd qdsub sel usad8", "<d>, <x>, <x>"),
    *each(crossed("smul", HALVES + " wb wt") + " smuad smuadx smusd smusdx smmul smmulr", "<d>, <x>, <x>"),
    *each(crossed("smla", HALVES + " wb wt d dx") + " smlsd smlsdx usada8", "<d>, <x>, <x>, <x>"),
    *each("smmla smmlar smmls smmlsr", "<d>, <x>, <x>, <x>"),
    *each(crossed("smlal", HALVES + " d dx") + " smlsld smlsldx umaal", "<u>, <u>, <x>, <x>"),
    # The only products whose sum overflows.
    *each("smuad smuadx", "<d>, <holding 0x80008000>, <holding 0x80008000>"),
    "smlad <d>, <holding 0x80008000>, <holding 0x80008000>, <x>",
    "smlald <u>, <u>, <holding 0x80008000>, <holding 0x80008000>",
    *each(crossed("sxta uxta", "b h b16"), "<d>, <x>, <x>, ror #<0..24/8>"),
    *each("sxtb16 uxtb16", "<d>, <x>, ror #<0..24/8>"),
    "ssat16 <d>, #<1..16>, <x>",
    "usat16 <d>, #<0..15>, <x>",
    "pkhbt <d>, <x>, <x>, lsl #<0..31>",
    "pkhtb <d>, <x>, <x>, asr #<1..32>",
    "msr <one apsr_g apsr_nzcvqg>, <flags>",
]

ACQUIRE_RELEASE = [
    *(f"lda{letters} <d>, <at {size} offset 0..0>" for letters, size in SOURCE_SIZES.items()),
    *(f"stl{letters} <x>, <at {size} offset 0..0>" for letters, size in SOURCE_SIZES.items()),
    *exclusives("ldaex", "stlex"),
]


def arithmetic(kind, letter):
    """Of FPv4, on singles or doubles."""
    result, source = f"<{letter}d>", f"<{letter}>"
    return [
        *each("vadd vsub vmul vnmul vdiv", f"{result}, {source}, {source}", kind),
        *each("vmla vmls vnmla vnmls vfma vfms vfnma vfnms", f"{source}, {source}, {source}", kind),
        *each("vabs vneg vsqrt vmov", f"{result}, {source}", kind),
        *each("vcmp vcmpe", f"{source}, {source} | vmrs apsr_nzcv, fpscr", kind),
        *each("vcmp vcmpe", f"{source}, #0", kind),
        f"vmov{kind} {result}, #<float_constant>",
        *each(crossed("vcvt vcvtr", ".s32 .u32"), f"<sd>, {source}", kind),
        *each(crossed("vcvt" + kind, ".s32 .u32"), f"{result}, <s integer>"),
        *(
            template
            for fixed, bits in ((".s16", "0..16"), (".u16", "0..16"), (".s32", "1..32"), (".u32", "1..32"))
            for template in (
                f"vcvt{fixed}{kind} {source}, <1>, #<{bits}>",
                f"vcvt{kind}{fixed} <{letter} integer>, <1>, #<{bits}>",
            )
        ),
        *each("vcvtb vcvtt", f"{result}, <s halves>", kind + ".f16"),
        *each("vcvtb vcvtt", f"<sd>, {source}", ".f16" + kind),
    ]


def rounding_and_selection(kind, letter):
    """What FPv5 adds."""
    result, source = f"<{letter}d>", f"<{letter}>"
    return [
        *alone(each("vseleq vselge vselgt vselvs vmaxnm vminnm", f"{result}, {source}, {source}", kind)),
        *alone(each("vrinta vrintn vrintp vrintm", f"{result}, {source}", kind)),
        *alone(each(crossed("vcvta vcvtn vcvtp vcvtm", ".s32 .u32"), f"<sd>, {source}", kind)),
        *each("vrintr vrintx vrintz", f"{result}, {source}", kind),
    ]


def float_transfers(letter):
    return [
        f"vldr <{letter}d>, <at 4 offset -1020..1020/4>",
        f"vstr <{letter}>, <at 4 offset -1020..1020/4>",
        f"vldr <{letter}d>, <at 4 offset -1020..1020/4 sp>",
        *literal(f"vldr <{letter}d>, @data + <0..4/4>"),
        *each("vldmia vstmia", f"<base><one ! _>, {{<floats {letter}>}}"),
        *each("vldmdb vstmdb", f"<base>!, {{<floats {letter}>}}"),
        *each("vpush vpop", f"<stack> {{<floats {letter}>}}"),
    ]


FPV4 = [
    *arithmetic(".f32", "s"),
    *float_transfers("s"),
    *float_transfers("w"),
    "vmov <d>, <s>",
    "vmov <sd>, <x>",
    "vmov <d>, <d>, <two_singles>",
    "vmov <two_singles>, <x>, <x>",
    "vmov <d>, <d>, <w>",
    "vmov <wd>, <x>, <x>",
    "vmov.32 <d>, <w>[<0..1>]",
    "vmov.32 <wd>[<0..1>], <x>",
    "vmrs <d>, fpscr",
    "vmrs apsr_nzcv, fpscr",
    "vmsr fpscr, <x>",
]
FPV5 = rounding_and_selection(".f32", "s")
DOUBLES = [
    *arithmetic(".f64", "w"),
    *rounding_and_selection(".f64", "w"),
    "vcvt.f64.f32 <wd>, <s>",
    "vcvt.f32.f64 <sd>, <w>",
]

BY_ARCHITECTURE = {
    "v6-m": BASELINE,
    "v7-m": BASELINE + SHARED + THUMB2,
    "v7e-m": BASELINE + SHARED + THUMB2 + DSP,
    "v8-m.base": BASELINE + SHARED + ACQUIRE_RELEASE,
    "v8-m.main": BASELINE + SHARED + THUMB2 + DSP + ACQUIRE_RELEASE,
}
BY_FPU = {None: [], "fpv4-sp-d16": FPV4, "fpv5-sp-d16": FPV4 + FPV5, "fpv5-d16": FPV4 + FPV5 + DOUBLES}


def templates_of(core):
    return BY_ARCHITECTURE[core.architecture] + BY_FPU[core.fpu]
