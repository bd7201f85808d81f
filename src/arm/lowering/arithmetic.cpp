// Additions, logic, moves, shifts and comparisons, with their flags.
#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using ir::Op;

enum class Shift : uint8_t { Asr = 1, Lsl, Lsr, Ror, Rrx };  // As LLVM numbers them.

/// How the last source is given.
enum class Form : uint8_t {
  Plain,     ///< A register, or an immediate as it is.
  Modified,  ///< An immediate whose encoding may be a rotation.
  Words,     ///< An immediate that counts words.
  Shifted,   ///< A register, and then the kind and the amount of a shift.
};

/// An amount of 0 means 32 for the shifts to the right. `result` may be the source.
Value shift_by_constant(StepBuilder& step, ir::Register result, Value value, Shift kind, unsigned amount,
                        bool sets_carry) {
  if (kind == Shift::Rrx) {
    const Value top = step.compute(t1, Op::ShiftLeft, flag::c, constant(31));
    if (sets_carry) step.compute(flag::c, Op::And, value, constant(1));
    return step.compute(result, Op::Or, step.compute(t0, Op::ShiftRight, value, constant(1)), top);
  }
  if (amount == 0 && kind == Shift::Lsl) return step.move(result, value);
  if (amount == 0) amount = 32;
  if (sets_carry)
    step.compute(flag::c, Op::ExtractBit, value, constant(kind == Shift::Lsl ? 32 - amount : amount - 1));
  switch (kind) {
    case Shift::Lsl: return step.compute(result, Op::ShiftLeft, value, constant(amount));
    case Shift::Lsr:
      return amount == 32 ? step.move(result, constant(0))
                          : step.compute(result, Op::ShiftRight, value, constant(amount));
    case Shift::Asr:
      return step.compute(result, Op::ShiftRightArithmetic, value, constant(std::min(amount, 31U)));
    default: return step.compute(result, Op::RotateRight, value, constant(amount));
  }
}

/// The last bit that is shifted out is the one that a shift by one less would leave at the edge.
void set_carry_of_shift(StepBuilder& step, Value value, Shift kind, Value amount) {
  Value distance = step.compute(t1, Op::Sub, amount, constant(1));
  if (kind == Shift::Asr) distance = step.compute(t1, Op::MinUnsigned, distance, constant(31));
  const Value last = kind == Shift::Lsl
                         ? step.extract(t2, step.compute(t2, Op::ShiftLeft, value, distance), 31, 1, false)
                         : step.compute(t2, Op::ExtractBit, value, distance);
  const bool runs_out = kind == Shift::Lsl || kind == Shift::Lsr;
  step.compute(t2, Op::KeepIf, last,
               runs_out ? step.compute(t1, Op::LessUnsigned, distance, constant(32)) : amount);
  step.compute(flag::c, Op::Or, step.compute(flag::c, Op::KeepUnless, flag::c, amount), t2);
}

/// The lowest byte of the amount counts, where the micro-operations would wrap it at 32.
void shift_by_register(StepBuilder& step, Shift kind) {
  const ir::Register result = step.reg(0);
  const Value value = step.source(1);
  const Value amount = step.extend(t0, step.source(2), 8, false);
  if (step.sets_flags()) set_carry_of_shift(step, value, kind, amount);
  if (kind == Shift::Ror) {
    step.compute(result, Op::RotateRight, value, amount);
  } else if (kind == Shift::Asr) {
    step.compute(result, Op::ShiftRightArithmetic, value,
                 step.compute(t0, Op::MinUnsigned, amount, constant(31)));
  } else {
    const Value shifted =
        step.compute(t1, kind == Shift::Lsl ? Op::ShiftLeft : Op::ShiftRight, value, amount);
    step.compute(result, Op::KeepIf, shifted, step.compute(t0, Op::LessUnsigned, amount, constant(32)));
  }
  if (step.sets_flags()) step.set_sign_and_zero(result);
}

bool is_rotated(uint32_t immediate) {
  const uint32_t low = immediate & 0xff;
  const uint32_t second = immediate & 0xff00;
  return immediate > 0xff && immediate != low * 0x10001 && immediate != second * 0x10001 &&
         immediate != low * 0x1010101;
}

/// It may lie in t0.
Value last_source(StepBuilder& step, size_t index, Form form, bool sets_carry) {
  if (form == Form::Words) return constant(uint64_t{4} * step.immediate(index));
  if (form == Form::Modified && sets_carry && is_rotated(step.immediate(index)))
    step.move(flag::c, constant(step.immediate(index) >> 31));
  if (form != Form::Shifted) return step.source(index);
  const uint32_t shift = step.immediate(index + 1);
  return shift_by_constant(step, t0, step.source(index), static_cast<Shift>(shift & 7), shift >> 3,
                           sets_carry);
}

/// A result in the pc is a jump.
void give(StepBuilder& step, Op op, Value a, Value b) {
  if (step.reg(0) != pc) return void(step.compute(step.reg(0), op, a, b));
  if (op != Op::Move) return step.jump(ir::Kind::Jump, step.compute(t0, op, a, b));
  step.jump(a.reg == lr ? ir::Kind::Return : ir::Kind::Jump, a);
}

void logic(StepBuilder& step, Op op, Value a, Value b) {
  if (!b.is_register() && (op == Op::AndNot || op == Op::OrNot))
    return logic(step, op == Op::AndNot ? Op::And : Op::Or, a, constant(~b.constant));
  give(step, op, a, b);
  if (step.sets_flags()) step.set_sign_and_zero(op == Op::Move && !a.is_register() ? a : Value(step.reg(0)));
}

void add_with_flags(StepBuilder& step, ir::Register result, Value a, Value b) {
  step.compute(flag::v, Op::AddOverflows, a, b);
  // Against a constant the carry is a comparison, of which the analysis knows more.
  b.is_register() ? step.compute(flag::c, Op::AddCarries, a, b)
                  : step.compute(flag::c, Op::LessUnsigned, constant(~b.constant), a);
  step.set_sign_and_zero(step.compute(result, Op::Add, a, b));
}

void subtract_with_flags(StepBuilder& step, ir::Register result, Value a, Value b) {
  const bool subtracts_zero = b == constant(0);
  subtracts_zero ? step.move(flag::v, constant(0)) : step.compute(flag::v, Op::SubOverflows, a, b);
  subtracts_zero ? step.move(flag::c, constant(1)) : step.compute(flag::c, Op::GreaterEqualUnsigned, a, b);
  if (!ir::is_temporary(result)) return step.set_sign_and_zero(step.compute(result, Op::Sub, a, b));
  step.compute(flag::n, Op::ShiftRight, subtracts_zero ? a : step.compute(result, Op::Sub, a, b),
               constant(31));
  step.compute(flag::z, Op::Equal, a, b);
}

void sum(StepBuilder& step, Op op, Value a, Value b) {
  if (!step.sets_flags()) return give(step, op, a, b);
  (op == Op::Add ? add_with_flags : subtract_with_flags)(step, step.reg(0), a, b);
}

/// Of two additions, at most one carries. If both overflow, the second makes up for the first.
void add_with_carry(StepBuilder& step, Value a, Value b) {
  if (step.sets_flags()) {
    step.compute(flag::v, Op::AddOverflows, a, b);
    step.compute(t2, Op::AddCarries, a, b);
  }
  const Value partial = step.compute(t1, Op::Add, a, b);
  if (step.sets_flags())
    step.compute(flag::v, Op::Xor, flag::v, step.compute(t3, Op::AddOverflows, partial, flag::c));
  const Value result = step.compute(step.reg(0), Op::Add, partial, flag::c);
  if (!step.sets_flags()) return;
  step.compute(flag::c, Op::Or, step.compute(t3, Op::AddCarries, partial, flag::c), t2);
  step.set_sign_and_zero(result);
}

Value inverse(StepBuilder& step, Value value) {
  return step.compute(t0, Op::Xor, value, constant(~uint64_t{0}));
}

using Binary = std::function<void(StepBuilder& step, Value a, Value b)>;

struct Opcodes {
  std::string_view plain;
  std::string_view modified;
  std::string_view shifted;
  std::string_view words;
};

/// `first` is the number of the first source. Only logic takes its carry from the shifter.
void add_forms(LoweringTable& table, const Opcodes& opcodes, size_t first, bool is_logic,
               const Binary& binary) {
  for (const auto& [names, form] : {std::pair(opcodes.plain, Form::Plain),
                                    {opcodes.modified, Form::Modified},
                                    {opcodes.shifted, Form::Shifted},
                                    {opcodes.words, Form::Words}}) {
    table.add(names, [=](StepBuilder& step) {
      const bool sets_carry = is_logic && (first == 0 || step.sets_flags());
      binary(step, step.source(first), last_source(step, first + 1, form, sets_carry));
    });
  }
}

void add_sums(LoweringTable& table) {
  const auto add = [&](const Opcodes& opcodes, const Binary& binary) {
    add_forms(table, opcodes, 1, false, binary);
  };
  add({"tADDi3 tADDi8 tADDrr tADDhirr tADDrSP tADDspr t2ADDri t2ADDri12 t2ADDrr t2ADDspImm t2ADDspImm12", "",
       "t2ADDrs", "tADDrSPi tADDspi"},
      [](StepBuilder& step, Value a, Value b) { sum(step, Op::Add, b.is_register() ? a : step.base(1), b); });
  add({"tSUBi3 tSUBi8 tSUBrr t2SUBri t2SUBri12 t2SUBrr t2SUBspImm t2SUBspImm12", "", "t2SUBrs", "tSUBspi"},
      [](StepBuilder& step, Value, Value b) { sum(step, Op::Sub, step.base(1), b); });
  add({"t2RSBri t2RSBrr", "", "t2RSBrs"},
      [](StepBuilder& step, Value a, Value b) { sum(step, Op::Sub, b, a); });
  table.add("tRSB", [](StepBuilder& step) { sum(step, Op::Sub, constant(0), step.source(1)); });
  add({"tADC t2ADCri t2ADCrr", "", "t2ADCrs"}, add_with_carry);
  add({"tSBC t2SBCri t2SBCrr", "", "t2SBCrs"},
      [](StepBuilder& step, Value a, Value b) { add_with_carry(step, a, inverse(step, b)); });

  add_forms(table, {"tCMPi8 tCMPr tCMPhir t2CMPri t2CMPrr", "", "t2CMPrs"}, 0, false,
            [](StepBuilder& step, Value a, Value b) { subtract_with_flags(step, t1, a, b); });
  add_forms(table, {"tCMNz t2CMNri t2CMNzrr", "", "t2CMNzrs"}, 0, false,
            [](StepBuilder& step, Value a, Value b) { add_with_flags(step, t1, a, b); });

  for (const auto& [opcode, scale] : {std::pair("tADR", 4U), {"t2ADR", 1U}}) {
    table.add(opcode, [scale](StepBuilder& step) {
      step.move(step.reg(0),
                constant((step.pc_value() & ~uint64_t{3}) + uint64_t{scale} * step.immediate(1)));
    });
  }
}

void add_logic(LoweringTable& table) {
  const std::pair<Opcodes, Op> rows[] = {
      {{"tAND t2ANDrr", "t2ANDri", "t2ANDrs"}, Op::And},    {{"tORR t2ORRrr", "t2ORRri", "t2ORRrs"}, Op::Or},
      {{"tEOR t2EORrr", "t2EORri", "t2EORrs"}, Op::Xor},    {{"t2ORNrr", "t2ORNri", "t2ORNrs"}, Op::OrNot},
      {{"tBIC t2BICrr", "t2BICri", "t2BICrs"}, Op::AndNot},
  };
  for (const auto& [opcodes, op] : rows)
    add_forms(table, opcodes, 1, true, [op](StepBuilder& step, Value a, Value b) { logic(step, op, a, b); });
  const std::pair<Opcodes, Op> tests[] = {{{"tTST t2TSTrr", "t2TSTri", "t2TSTrs"}, Op::And},
                                          {{"t2TEQrr", "t2TEQri", "t2TEQrs"}, Op::Xor}};
  for (const auto& [opcodes, op] : tests) {
    add_forms(table, opcodes, 0, true, [op](StepBuilder& step, Value a, Value b) {
      step.set_sign_and_zero(step.compute(t0, op, a, b));
    });
  }
}

void add_moves(LoweringTable& table) {
  for (const auto& [opcodes, form] :
       {std::pair("tMOVr tMOVi8 t2MOVr t2MOVi16", Form::Plain), {"t2MOVi", Form::Modified}}) {
    table.add(opcodes, [form](StepBuilder& step) {
      logic(step, Op::Move, last_source(step, 1, form, step.sets_flags()), constant(0));
    });
  }
  table.add("tMOVSr",
            [](StepBuilder& step) { step.set_sign_and_zero(step.move(step.reg(0), step.source(1))); });
  for (const auto& [opcodes, form] :
       {std::pair("tMVN t2MVNr", Form::Plain), {"t2MVNi", Form::Modified}, {"t2MVNs", Form::Shifted}}) {
    table.add(opcodes, [form](StepBuilder& step) {
      logic(step, Op::Xor, last_source(step, 1, form, step.sets_flags()), constant(~uint64_t{0}));
    });
  }
  table.add("t2MOVTi16", [](StepBuilder& step) {
    const Value low = step.extend(step.reg(0), step.source(1), 16, false);
    step.compute(step.reg(0), Op::Add, low, constant(step.immediate(2) << 16));
  });
}

void add_shifts(LoweringTable& table) {
  const std::tuple<std::string_view, std::string_view, Shift> rows[] = {
      {"tLSLri t2LSLri", "tLSLrr t2LSLrr", Shift::Lsl},
      {"tLSRri t2LSRri", "tLSRrr t2LSRrr", Shift::Lsr},
      {"tASRri t2ASRri", "tASRrr t2ASRrr", Shift::Asr},
      {"t2RORri", "tROR t2RORrr", Shift::Ror},
      {"t2RRX", "", Shift::Rrx},
  };
  for (const auto& [by_constant, by_register, kind] : rows) {
    table.add(by_constant, [kind](StepBuilder& step) {
      const unsigned amount = kind == Shift::Rrx ? 0 : step.immediate(2);
      shift_by_constant(step, step.reg(0), step.source(1), kind, amount, step.sets_flags());
      if (step.sets_flags()) step.set_sign_and_zero(step.reg(0));
    });
    table.add(by_register, [kind](StepBuilder& step) { shift_by_register(step, kind); });
  }
}

}  // namespace

void add_arithmetic(LoweringTable& table) {
  add_sums(table);
  add_logic(table);
  add_moves(table);
  add_shifts(table);
}

}  // namespace bec::arm
