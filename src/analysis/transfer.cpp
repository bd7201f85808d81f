#include "analysis/transfer.h"

#include <algorithm>

#include "analysis/reduction.h"
#include "ir/evaluate.h"

namespace bec::analysis {
namespace {

using bits::KnownBits;
using bits::Value;
using ir::Op;
using Relation = Comparison::Relation;
using Wide = __int128_t;

Value between(Wide min, Wide max, unsigned width) {
  return Value::wrapping(KnownBits::unknown(width), min, max);
}

/// The least and the greatest product of two signed ranges, which lie at corners.
std::pair<Wide, Wide> product_range(const Value& a, const Value& b) {
  return std::minmax(
      {Wide{a.min()} * b.min(), Wide{a.min()} * b.max(), Wide{a.max()} * b.min(), Wide{a.max()} * b.max()});
}

/// High bits that are copies of the sign in both operands are so in the result.
Value bitwise(const KnownBits& result, const Value& a, const Value& b) {
  const auto reach = static_cast<int64_t>(bits::fill_down(std::max({~a.min(), a.max(), ~b.min(), b.max()})));
  return Value::wrapping(result, ~reach, reach);
}

/// Clearing bits lowers a number, unless it clears the sign.
Value bitwise_and(const Value& a, const Value& b) {
  int64_t max = std::max(a.max(), b.max());
  if (a.min() >= 0) max = std::min(max, a.max());
  if (b.min() >= 0) max = std::min(max, b.max());
  const Value any = bitwise(a.bits() & b.bits(), a, b);
  return *any.within(any.min(), max);
}

Value shift_by(Op op, const Value& a, unsigned distance) {
  if (distance == 0) return a;
  if (op == Op::ShiftLeft) {
    const Wide factor = Wide{1} << distance;
    return Value::wrapping(shift_left(a.bits(), distance), a.min() * factor, a.max() * factor);
  }
  if (op == Op::ShiftRight) {
    return Value::wrapping(shift_right(a.bits(), distance), a.unsigned_min() >> distance,
                           a.unsigned_max() >> distance);
  }
  return Value::wrapping(shift_right_arithmetic(a.bits(), distance), a.min() >> distance,
                         a.max() >> distance);
}

Value shift(Op op, const Value& a, const Value& amount) {
  const uint64_t distances = shift_distances(amount);
  Value result = shift_by(op, a, std::countr_zero(distances));
  bits::for_each_bit(distances & (distances - 1), [&](unsigned distance) {
    if (!result.is_unknown()) result = join(result, shift_by(op, a, distance));
  });
  return result;
}

Value divide_unsigned(const Value& a, const Value& b) {
  if (b.unsigned_min() == 0) return Value::unknown(a.width());
  return between(a.unsigned_min() / b.unsigned_max(), a.unsigned_max() / b.unsigned_min(), a.width());
}

Value remainder_unsigned(const Value& a, const Value& b) {
  const uint64_t below_divisor = b.unsigned_min() == 0 ? a.unsigned_max() : b.unsigned_max() - 1;
  return between(0, std::min(a.unsigned_max(), below_divisor), a.width());
}

Value divide(const Value& a, const Value& b) {
  if (b.min() <= 0) return Value::unknown(a.width());
  return between(std::min(a.min() / b.min(), a.min() / b.max()),
                 std::max(a.max() / b.min(), a.max() / b.max()), a.width());
}

/// A remainder lies between zero and the dividend, and is nearer to zero than a positive divisor.
Value remainder(const Value& a, const Value& b) {
  const Wide reach = b.min() > 0 ? Wide{b.max()} - 1 : Wide{1} << 64;
  return between(std::clamp<Wide>(a.min(), -reach, 0), std::clamp<Wide>(a.max(), 0, reach), a.width());
}

std::optional<Value> evaluate_with_itself(Op op, const Value& a) {
  switch (op) {
    case Op::Sub:
    case Op::Xor: return Value::constant(0, a.width());
    case Op::And:
    case Op::Or: return a;
    case Op::Add: return a.width() == 1 ? Value::constant(0, 1) : shift_by(Op::ShiftLeft, a, 1);
    default: return std::nullopt;
  }
}

std::optional<bool> decide_relation(Relation relation, const Operands& operands) {
  const auto& [a, b, same] = operands;
  if (same) return relation == Relation::Equal;
  const auto less = [](auto a_min, auto a_max, auto b_min, auto b_max) -> std::optional<bool> {
    if (a_max < b_min) return true;
    if (a_min >= b_max) return false;
    return std::nullopt;
  };
  if (relation == Relation::Less) return less(a.min(), a.max(), b.min(), b.max());
  if (relation == Relation::LessUnsigned) {
    return less(a.unsigned_min(), a.unsigned_max(), b.unsigned_min(), b.unsigned_max());
  }
  if (!meet(a, b)) return false;
  if (a.is_constant() && b.is_constant()) return true;
  return std::nullopt;
}

std::optional<Operands> both(const std::optional<Value>& a, const std::optional<Value>& b) {
  if (!a || !b) return std::nullopt;
  return Operands{*a, *b};
}

}  // namespace

Comparison::Comparison(Op op)
    : relation(op == Op::Equal || op == Op::NotEqual      ? Relation::Equal
               : op == Op::Less || op == Op::GreaterEqual ? Relation::Less
                                                          : Relation::LessUnsigned),
      negated(op == Op::NotEqual || op == Op::GreaterEqual || op == Op::GreaterEqualUnsigned) {}

uint64_t shift_distances(const Value& amount) {
  const unsigned width = amount.width();
  if (amount.is_constant()) return bits::bit(amount.bits().ones % width);
  const bool wraps = amount.unsigned_max() >= width;
  if (wraps && !std::has_single_bit(width)) return bits::low_mask(width);
  // Each unknown bit of the amount doubles the set.
  const uint64_t counted = bits::fill_down(width - 1);
  uint64_t distances = bits::bit(amount.bits().ones & counted);
  bits::for_each_bit(counted & ~amount.bits().known(),
                     [&](unsigned bit) { distances |= distances << bits::bit(bit); });
  return wraps
             ? distances
             : distances & bits::low_mask(amount.unsigned_max() + 1) & ~bits::low_mask(amount.unsigned_min());
}

Value evaluate(Op op, const Operands& operands) {
  const auto& [a, b, same] = operands;
  const unsigned width = a.width();
  if (a.is_constant() && b.is_constant()) {
    return Value::constant(ir::evaluate(op, width, a.bits().ones, b.bits().ones), width);
  }
  if (ir::is_comparison(op)) {
    const auto outcome = decide(op, operands);
    return outcome ? Value::constant(*outcome ? 1 : 0, width) : Value({bits::low_mask(width) - 1, 0, width});
  }
  if (const auto result = same ? evaluate_with_itself(op, a) : std::nullopt) return *result;
  switch (op) {
    case Op::Move: return a;
    case Op::Add:
      return Value::wrapping(a.bits() + b.bits(), Wide{a.min()} + b.min(), Wide{a.max()} + b.max());
    case Op::Sub:
      return Value::wrapping(a.bits() - b.bits(), Wide{a.min()} - b.max(), Wide{a.max()} - b.min());
    case Op::Mul: {
      const auto [min, max] = product_range(a, b);
      return Value::wrapping(a.bits() * b.bits(), min, max);
    }
    case Op::MulHigh: {
      const auto [min, max] = product_range(a, b);
      return between(min >> width, max >> width, width);
    }
    case Op::MulHighUnsigned:
      return between(ir::evaluate(op, width, a.unsigned_min(), b.unsigned_min()),
                     ir::evaluate(op, width, a.unsigned_max(), b.unsigned_max()), width);
    case Op::Div: return divide(a, b);
    case Op::DivUnsigned: return divide_unsigned(a, b);
    case Op::Rem: return remainder(a, b);
    case Op::RemUnsigned: return remainder_unsigned(a, b);
    case Op::And: return bitwise_and(a, b);
    case Op::Or: return bitwise(a.bits() | b.bits(), a, b);
    case Op::Xor: return bitwise(a.bits() ^ b.bits(), a, b);
    case Op::ShiftLeft:
    case Op::ShiftRight:
    case Op::ShiftRightArithmetic: return shift(op, a, b);
    default: return evaluate_manipulation(op, operands);
  }
}

Value extend_result(const ir::Instruction& instruction, unsigned register_width, const Value& value) {
  const bool is_flag = instruction.kind == ir::Kind::Compute && ir::is_comparison(instruction.op);
  return instruction.zero_extends || is_flag ? value.zero_extended(register_width)
                                             : value.sign_extended(register_width);
}

Value compute(const ir::Instruction& instruction, const Operands& operands) {
  const unsigned register_width = operands.a.width();
  if (instruction.width == register_width) return evaluate(instruction.op, operands);
  return extend_result(instruction, register_width,
                       evaluate(instruction.op, operands.truncated(instruction.width)));
}

std::optional<bool> decide(Op comparison, const Operands& operands) {
  const Comparison form(comparison);
  const auto holds = decide_relation(form.relation, operands);
  return holds ? std::optional(*holds != form.negated) : std::nullopt;
}

std::optional<Operands> assume(Op comparison, bool outcome, const Operands& operands) {
  if (const auto decided = decide(comparison, operands)) {
    return *decided == outcome ? std::optional(operands) : std::nullopt;
  }
  // Both outcomes are possible, so none of the bounds below can overflow.
  const Value& a = operands.a;
  const Value& b = operands.b;
  const Comparison form(comparison);
  const bool holds = outcome != form.negated;
  if (form.relation == Relation::Equal) {
    if (holds) return both(meet(a, b), meet(a, b));
    return both(b.is_constant() ? a.without(b.bits().ones) : a,
                a.is_constant() ? b.without(a.bits().ones) : b);
  }
  if (form.relation == Relation::Less) {
    if (holds) return both(a.within(a.min(), b.max() - 1), b.within(a.min() + 1, b.max()));
    return both(a.within(b.min(), a.max()), b.within(b.min(), a.max()));
  }
  if (holds) {
    return both(a.within_unsigned(a.unsigned_min(), b.unsigned_max() - 1),
                b.within_unsigned(a.unsigned_min() + 1, b.unsigned_max()));
  }
  return both(a.within_unsigned(b.unsigned_min(), a.unsigned_max()),
              b.within_unsigned(b.unsigned_min(), a.unsigned_max()));
}

}  // namespace bec::analysis
