#include "analysis/demand_rules.h"

#include <algorithm>
#include <utility>

#include "analysis/reduction.h"
#include "ir/evaluate.h"

namespace bec::analysis {
namespace {

using bits::fill_down;
using bits::KnownBits;
using bits::low_mask;
using ir::Kind;
using ir::Op;

/// Where one operand forces the result, the other does not count. Where both do, `b` is relied on.
OperandBits through_gate(uint64_t a_forces, uint64_t b_forces, uint64_t wanted) {
  return {wanted & ~b_forces, wanted & (b_forces | ~a_forces)};
}

/// Carries only go up, and none starts below the lowest bit that `b` may have set.
OperandBits through_sum(const KnownBits& b, uint64_t wanted) {
  return {wanted | (fill_down(wanted) & ~low_mask(b.trailing_zeros())), fill_down(wanted)};
}

/// A bit of `a` first shows as many places up as `b` has trailing zeros.
OperandBits through_product(const KnownBits& b, uint64_t wanted) {
  return {b.maybe_ones() == 0 ? 0 : fill_down(wanted) >> b.trailing_zeros(), fill_down(wanted)};
}

OperandBits through_shift(Op op, const bits::Value& amount, uint64_t wanted) {
  const unsigned width = amount.width();
  uint64_t sources = 0;
  bits::for_each_bit(shift_distances(amount), [&](unsigned distance) {
    sources |= op == Op::ShiftLeft ? wanted >> distance : wanted << distance;
    const bool wants_sign_copy = (wanted & ~low_mask(width - distance)) != 0;
    if (op == Op::ShiftRightArithmetic && wants_sign_copy) sources |= bits::bit(width - 1);
  });
  return {bits::truncate(sources, width), shift_amount_bits(width)};
}

OperandBits through_rotation(Op op, const bits::Value& amount, uint64_t wanted) {
  const Op back = op == Op::RotateLeft ? Op::RotateRight : Op::RotateLeft;
  uint64_t sources = 0;
  bits::for_each_bit(shift_distances(amount), [&](unsigned distance) {
    sources |= ir::evaluate(back, amount.width(), wanted, distance);
  });
  return {sources, shift_amount_bits(amount.width())};
}

/// The result has `count` bits of `a`, and as many of `b` above them.
OperandBits through_packing(unsigned count, uint64_t wanted) {
  return {bits::truncate(wanted, count), bits::truncate(wanted >> count, count)};
}

OperandBits through_comparison(Op op, const Operands& operands) {
  if (operands.same) return {};
  const KnownBits& a = operands.a.bits();
  const KnownBits& b = operands.b.bits();
  const uint64_t all = low_mask(a.width);
  const uint64_t differing = (a.zeros & b.ones) | (a.ones & b.zeros);
  const uint64_t highest = std::bit_floor(differing);
  // One bit that is known to differ settles equality. It settles order together with the bits above it.
  if (Comparison(op).relation == Comparison::Relation::Equal) {
    return differing != 0 ? OperandBits{highest, highest} : OperandBits{all, all};
  }
  if (differing != 0) return {all & -highest, all & -highest};
  // Low bits cannot make a < b where those of b are all zeros, or those of a all ones. The sign is no low
  // bit.
  const auto above = [&](unsigned count) { return all & ~low_mask(std::min(count, a.width - 1)); };
  if (b.trailing_zeros() > 0) return {above(b.trailing_zeros()), all};
  return {all, above(std::countr_one(a.ones))};
}

OperandBits through_operation(Op op, const Operands& operands, uint64_t wanted) {
  if (wanted == 0) return {};
  if (ir::is_comparison(op)) return through_comparison(op, operands);
  const KnownBits& a = operands.a.bits();
  const KnownBits& b = operands.b.bits();
  if (const auto reduction = Reduction::of(op)) {
    const OperandBits prepared = through_operation(reduction->simpler, reduction->prepare(operands), wanted);
    return {reduction->sources(prepared.a, a.width), prepared.b};
  }
  if (operands.same && (op == Op::Xor || op == Op::Sub)) return {};
  if (operands.same && op == Op::Add) return {wanted >> 1, wanted >> 1};
  switch (op) {
    case Op::Move: return {wanted, 0};
    case Op::Xor: return {wanted, wanted};
    case Op::And: return through_gate(a.zeros, b.zeros, wanted);
    case Op::Or: return through_gate(a.ones, b.ones, wanted);
    case Op::Add:
    case Op::Sub: return through_sum(b, wanted);
    case Op::Mul: return through_product(b, wanted);
    case Op::ShiftLeft:
    case Op::ShiftRight:
    case Op::ShiftRightArithmetic: return through_shift(op, operands.b, wanted);
    case Op::RotateLeft:
    case Op::RotateRight: return through_rotation(op, operands.b, wanted);
    case Op::ExtractBit: return through_shift(Op::ShiftRight, operands.b, wanted & 1);
    case Op::SetBit:
    case Op::ClearBit:
    case Op::InvertBit: return {wanted, shift_amount_bits(a.width)};
    case Op::KeepIf:
    case Op::KeepUnless: return {wanted, low_mask(a.width)};
    case Op::Pack: return through_packing(a.width / 2, wanted);
    case Op::PackBytes: return through_packing(8, wanted);
    // The inverse of a permutation takes each wanted bit back to its source.
    case Op::ReverseBytes:
    case Op::ReverseBitsInBytes: return {ir::evaluate(op, a.width, wanted, 0), 0};
    case Op::Interleave: return {ir::evaluate(Op::Deinterleave, a.width, wanted, 0), 0};
    case Op::Deinterleave: return {ir::evaluate(Op::Interleave, a.width, wanted, 0), 0};
    default: return {low_mask(a.width), low_mask(a.width)};
  }
}

/// The bits of the narrow result that the `wanted` bits of the register are copies of.
uint64_t before_extension(const ir::Instruction& instruction, uint64_t wanted) {
  if (ir::is_comparison(instruction.op)) return wanted & 1;
  const uint64_t low = bits::truncate(wanted, instruction.width);
  return low == wanted || instruction.zero_extends ? low : low | bits::bit(instruction.width - 1);
}

bool commutes(Op op) { return op == Op::And || op == Op::Or || op == Op::Add || op == Op::Mul; }

OperandBits through_compute(const ir::Instruction& instruction, Operands operands, uint64_t wanted) {
  // The rules rely on `b`, and it costs nothing to rely on an immediate.
  if (instruction.a.is_register() || !commutes(instruction.op)) {
    return through_operation(instruction.op, operands, wanted);
  }
  std::swap(operands.a, operands.b);
  const OperandBits swapped = through_operation(instruction.op, operands, wanted);
  return {swapped.b, swapped.a};
}

}  // namespace

bool has_masking_rule(const ir::Instruction& instruction, Level level) {
  if (level == Level::Bit) return true;
  if (instruction.kind != Kind::Compute) return false;
  switch (instruction.op) {
    case Op::Move:
    case Op::And:
    case Op::Or:
    case Op::Xor:
    case Op::ShiftLeft:
    case Op::ShiftRight:
    case Op::ShiftRightArithmetic: return true;
    default: return false;
  }
}

Operands immediates(const ir::Instruction& instruction, unsigned register_width) {
  const auto value = [&](const ir::Operand& operand) {
    return operand.is_register() ? bits::Value::unknown(register_width)
                                 : bits::Value::constant(operand.constant, register_width);
  };
  return {value(instruction.a), value(instruction.b),
          instruction.a.is_register() && instruction.a.reg == instruction.b.reg};
}

OperandBits demanded_bits(const ir::Instruction& instruction, const Operands& operands, uint64_t wanted,
                          Level level) {
  const uint64_t all = low_mask(operands.a.width());
  if (!has_masking_rule(instruction, level)) return {all, all};
  switch (instruction.kind) {
    case Kind::Compute: {
      OperandBits demanded = through_compute(instruction, operands.truncated(instruction.width),
                                             before_extension(instruction, wanted));
      if (level == Level::Paper && ir::is_shift(instruction.op)) demanded.b = all;
      return demanded;
    }
    case Kind::Branch: return through_comparison(instruction.op, operands.truncated(instruction.width));
    case Kind::Store: return {all, low_mask(instruction.width)};
    case Kind::Jump:
    case Kind::Call:
    case Kind::Return: {
      const auto offset = KnownBits::constant(instruction.offset, operands.a.width());
      return {through_sum(offset, all & ~low_mask(instruction.ignored_target_bits)).a, all};
    }
    default: return {all, all};
  }
}

}  // namespace bec::analysis
