#include "analysis/reduction.h"

#include <algorithm>

#include "ir/evaluate.h"

namespace bec::analysis {
namespace {

using bits::KnownBits;
using bits::Value;
using ir::Op;

Value with_constant(Op op, const Value& a, uint64_t b) {
  return evaluate(op, {a, Value::constant(bits::truncate(b, a.width()), a.width())});
}

/// For an operation whose every result bit is zero or a copy of one bit of an operand. An amount by which it
/// moves them must be constant.
Value rearranged(Op op, const KnownBits& a, const KnownBits& b) {
  const uint64_t maybe_ones = ir::evaluate(op, a.width, a.maybe_ones(), b.maybe_ones());
  return Value(
      KnownBits{bits::truncate(~maybe_ones, a.width), ir::evaluate(op, a.width, a.ones, b.ones), a.width});
}

/// The result is one of the operands. It lies between the operation's results on their minima and on their
/// maxima.
Value selected(Op op, const Value& a, const Value& b) {
  const Value either = join(a, b);
  const auto pick = [&](auto x, auto y) {
    return op == Op::Min || op == Op::MinUnsigned ? std::min(x, y) : std::max(x, y);
  };
  if (op == Op::Min || op == Op::Max) return *either.within(pick(a.min(), b.min()), pick(a.max(), b.max()));
  return *either.within_unsigned(pick(a.unsigned_min(), b.unsigned_min()),
                                 pick(a.unsigned_max(), b.unsigned_max()));
}

}  // namespace

std::optional<Reduction> Reduction::of(Op op) {
  const auto after = [op](Op first) { return static_cast<unsigned>(op) - static_cast<unsigned>(first); };
  if (op >= Op::AddShifted1 && op <= Op::AddShifted3)
    return Reduction{Op::Add, false, 1 + after(Op::AddShifted1)};
  if (op >= Op::AddHalf && op <= Op::AddHalfShifted3) return Reduction{Op::Add, true, after(Op::AddHalf)};
  switch (op) {
    case Op::ShiftHalfLeft: return Reduction{.simpler = Op::ShiftLeft, .halves_a = true};
    case Op::AndNot: return Reduction{.simpler = Op::And, .inverts_b = true};
    case Op::OrNot: return Reduction{.simpler = Op::Or, .inverts_b = true};
    case Op::XorNot: return Reduction{.simpler = Op::Xor, .inverts_b = true};
    default: return std::nullopt;
  }
}

Operands Reduction::prepare(const Operands& operands) const {
  const unsigned width = operands.a.width();
  Operands prepared{operands.a, operands.b};
  if (halves_a) prepared.a = with_constant(Op::And, prepared.a, bits::low_mask(width / 2));
  if (shift_of_a != 0) {
    prepared.a =
        shift_of_a < width ? with_constant(Op::ShiftLeft, prepared.a, shift_of_a) : Value::constant(0, width);
  }
  if (inverts_b) prepared.b = with_constant(Op::Xor, prepared.b, ~uint64_t{0});
  return prepared;
}

uint64_t Reduction::moved(uint64_t bits, unsigned width) const {
  return bits::truncate(bits::truncate(bits, halves_a ? width / 2 : width) << shift_of_a, width);
}

uint64_t Reduction::sources(uint64_t bits, unsigned width) const {
  return bits::truncate(bits >> shift_of_a, halves_a ? width / 2 : width);
}

bool only_moves_bits(Op op) {
  return op == Op::Pack || op == Op::PackBytes || (op >= Op::ReverseBytes && op <= Op::Deinterleave);
}

Value evaluate_manipulation(Op op, const Operands& operands) {
  if (const auto reduction = Reduction::of(op))
    return evaluate(reduction->simpler, reduction->prepare(operands));
  const Value& a = operands.a;
  const Value& b = operands.b;
  const unsigned width = a.width();
  if (only_moves_bits(op)) return rearranged(op, a.bits(), b.bits());
  const auto one_bit = [&] { return evaluate(Op::ShiftLeft, {Value::constant(1, width), b}); };
  switch (op) {
    case Op::Min:
    case Op::MinUnsigned:
    case Op::Max:
    case Op::MaxUnsigned: return selected(op, a, b);
    case Op::RotateLeft:
    case Op::RotateRight: return b.is_constant() ? rearranged(op, a.bits(), b.bits()) : Value::unknown(width);
    case Op::SetBit: return evaluate(Op::Or, {a, one_bit()});
    case Op::ClearBit: return evaluate(Op::AndNot, {a, one_bit()});
    case Op::InvertBit: return evaluate(Op::Xor, {a, one_bit()});
    case Op::ExtractBit: return with_constant(Op::And, evaluate(Op::ShiftRight, {a, b}), 1);
    case Op::KeepIf:
    case Op::KeepUnless: return join(a, Value::constant(0, width));
    case Op::AddCarries:
    case Op::AddOverflows:
    case Op::SubOverflows: return Value(KnownBits{bits::low_mask(width) - 1, 0, width});
    case Op::CountLeadingZeros:
    case Op::CountTrailingZeros:
    case Op::CountOnes: return Value::wrapping(KnownBits::unknown(width), 0, width);
    default: return Value::unknown(width);
  }
}

}  // namespace bec::analysis
