// The instructions of F, D, Zfinx and Zdinx that work on registers alone.
#include "ieee/floats.h"
#include "riscv/processor.h"

namespace bec::riscv {
namespace {

using ieee::Floats;
using ieee::Rounding;
using machine::Effect;
using machine::Hart;

/// A narrow value that is not NaN-boxed counts as the canonical NaN.
uint64_t unboxed(Hart& hart, ir::Register reg, unsigned width) {
  const uint64_t value = hart.reg(reg);
  const uint64_t box = bits::low_mask(hart.target().registers[reg].width) & ~bits::low_mask(width);
  return (value & box) == box ? value & ~box : Floats(width, Rounding::NearestEven).default_nan();
}

/// In integer registers nothing is NaN-boxed: the bits above a narrow value are ignored.
uint64_t read_float(Hart& hart, ir::Register reg, unsigned width) {
  if (reg >= first_float) return unboxed(hart, reg, width);
  if (reg == 0) return 0;
  return width > hart.target().width ? hart.reg(reg) | hart.reg(reg + 1) << 32
                                     : bits::truncate(hart.reg(reg), width);
}

/// A narrow float is sign-extended, and a wide one goes on into the pair's second register.
void write_to_integers(const ir::Instruction& instruction, uint64_t value, Hart& hart) {
  hart.set_reg(instruction.result, bits::to_signed(value, float_result_width(instruction).value_or(64)));
  for (const ir::Register upper : instruction.implicit_writes) hart.set_reg(upper, value >> 32);
}

uint64_t compute(const ir::Instruction& instruction, Floats& floats, Hart& hart) {
  using enum Service;
  const unsigned width = instruction.width;
  const auto& sources = instruction.service_fields;
  const Service service = service_of(instruction);
  if (service == FloatToBits) return bits::to_signed(hart.reg(sources[0]), width);

  const auto source = [&](size_t index) {
    return read_float(hart, sources[index], float_source_width(instruction));
  };
  const uint64_t a = sources[0] != 0 ? source(0) : hart.value_of(instruction.a);
  const uint64_t b = source(1);
  const uint64_t c = source(2);
  const uint64_t sign = floats.sign();
  switch (service) {
    case FloatAdd: return floats.add(a, b);
    case FloatSubtract: return floats.subtract(a, b);
    case FloatMultiply: return floats.multiply(a, b);
    case FloatDivide: return floats.divide(a, b);
    case FloatSquareRoot: return floats.square_root(a);
    case FloatMultiplyAdd: return floats.multiply_add(a, b, c);
    case FloatMultiplySubtract: return floats.multiply_add(a, b, c ^ sign);
    case FloatNegatedMultiplyAdd: return floats.multiply_add(a ^ sign, b, c ^ sign);
    case FloatNegatedMultiplySubtract: return floats.multiply_add(a ^ sign, b, c);
    case FloatToFloat: return floats.from_float(a, float_source_width(instruction));
    case FloatToWord: return floats.to_integer(a, 32, true);
    case FloatToUnsignedWord: return floats.to_integer(a, 32, false);
    case FloatToLong: return floats.to_integer(a, 64, true);
    case FloatToUnsignedLong: return floats.to_integer(a, 64, false);
    case FloatFromWord: return floats.from_integer(bits::to_signed(a, 32), true);
    case FloatFromUnsignedWord: return floats.from_integer(bits::truncate(a, 32), false);
    case FloatFromLong: return floats.from_integer(a, true);
    case FloatFromUnsignedLong: return floats.from_integer(a, false);
    case FloatMinimum: return floats.minimum(a, b);
    case FloatMaximum: return floats.maximum(a, b);
    case FloatCopySign: return (a & ~sign) | (b & sign);
    case FloatCopyOppositeSign: return (a & ~sign) | (~b & sign);
    case FloatMultiplySigns: return a ^ (b & sign);
    case FloatEqual: return std::is_eq(floats.compare(a, b, /*signals=*/false));
    case FloatLess: return std::is_lt(floats.compare(a, b, /*signals=*/true));
    case FloatLessOrEqual: return std::is_lteq(floats.compare(a, b, /*signals=*/true));
    case FloatClassify: return floats.classify(a);
    default: return a;
  }
}

}  // namespace

void set_float(Hart& hart, ir::Register reg, unsigned width, uint64_t value) {
  hart.set_reg(reg, value | ~bits::low_mask(width));
  state::float_status.set(hart, state::floats_are_dirty);
}

void set_float_status(Hart& hart, uint64_t value) {
  state::float_status.set(hart, value);
  state::floats_enabled.set(hart, value != 0);
}

Effect execute_float(const ir::Instruction& instruction, Hart& hart) {
  if (service_of(instruction) == Service::MarkFloatsDirty) {
    state::float_status.set(hart, state::floats_are_dirty);
    return Effect::proceeds(instruction.next_address());
  }
  if (service_of(instruction) == Service::CheckFloats) {
    return state::floats_enabled.get(hart) != 0 ? Effect::proceeds(instruction.next_address())
                                                : Effect::raises(machine::Exception::IllegalInstruction);
  }
  const bool in_integers = (instruction.service_fields[rounding_field] & in_integers_flag) != 0;
  uint64_t rounding = instruction.service_fields[rounding_field] & ~in_integers_flag;
  if (rounding == dynamic_rounding) rounding = state::rounding.get(hart);
  if (state::floats_enabled.get(hart) == 0 || rounding > static_cast<uint64_t>(Rounding::NearestAway)) {
    return Effect::raises(machine::Exception::IllegalInstruction);
  }
  // The default conventions are this ISA's, and so are the numbers of the rounding modes and the flags.
  Floats floats(instruction.width, static_cast<Rounding>(rounding));
  const uint64_t result = compute(instruction, floats, hart);
  if (in_integers) {
    write_to_integers(instruction, result, hart);
  } else if (instruction.implicit_writes.empty()) {
    hart.set_reg(instruction.result, result);
    if (floats.flags() != 0) state::float_status.set(hart, state::floats_are_dirty);
  } else {
    set_float(hart, instruction.implicit_writes.front(), instruction.width, result);
  }
  bits::for_each_bit(floats.flags(), [&](unsigned flag) { state::float_flags[flag].set(hart, 1); });
  return Effect::proceeds(instruction.next_address());
}

}  // namespace bec::riscv
