#pragma once

#include <optional>

#include "bits/value.h"
#include "ir/instruction.h"

/// The meaning of operations on sets of words: `ir::evaluate`, lifted.
namespace bec::analysis {

/// What is known of the two operands of an operation, which have one width.
struct Operands {
  bits::Value a;
  bits::Value b;
  bool same = false;  ///< They are one register.

  Operands truncated(unsigned width) const { return {a.truncated(width), b.truncated(width), same}; }
  bool operator==(const Operands&) const = default;
};

/// Holds op(a, b) for all words of the operands.
bits::Value evaluate(ir::Op op, const Operands& operands);

/// Holds what a Compute writes. The operands and the result have the register width.
bits::Value compute(const ir::Instruction& instruction, const Operands& operands);

/// Widens what a Compute or a Load produced to the register width.
bits::Value extend_result(const ir::Instruction& instruction, unsigned register_width,
                          const bits::Value& value);

/// The outcome of a comparison, if it is the same for all words of the operands.
std::optional<bool> decide(ir::Op comparison, const Operands& operands);

/// The operands for which a comparison has the given outcome, or nothing if there are none.
std::optional<Operands> assume(ir::Op comparison, bool outcome, const Operands& operands);

/// Bit N is set if a shift by `amount`, taken modulo its width, may be one by N places.
uint64_t shift_distances(const bits::Value& amount);

/// The bits of a shift amount that count.
constexpr uint64_t shift_amount_bits(unsigned width) {
  return std::has_single_bit(width) ? width - 1 : bits::low_mask(width);
}

/// Every comparison is one of three relations, or its negation.
struct Comparison {
  enum class Relation : uint8_t { Equal, Less, LessUnsigned };
  Relation relation;
  bool negated;

  explicit Comparison(ir::Op op);
};

}  // namespace bec::analysis
