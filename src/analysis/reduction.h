#pragma once

#include <optional>

#include "analysis/transfer.h"

namespace bec::analysis {

/// An operation that is a simpler one on prepared operands, and so has that one's rules. Preparing moves each
/// bit of `a` to one place or drops it, and may invert `b`.
struct Reduction {
  ir::Op simpler = ir::Op::Move;
  bool halves_a = false;
  unsigned shift_of_a = 0;
  bool inverts_b = false;

  static std::optional<Reduction> of(ir::Op op);

  /// Prepared operands count as unrelated, even if they come from one register.
  Operands prepare(const Operands& operands) const;

  /// Where these bits of `a` go, and where those of the prepared `a` come from.
  uint64_t moved(uint64_t bits, unsigned width) const;
  uint64_t sources(uint64_t bits, unsigned width) const;
};

/// Whether each bit of the result is zero, or a copy of a bit that is the same one for all operands.
bool only_moves_bits(ir::Op op);

/// `evaluate` for the operations that come after the comparisons.
bits::Value evaluate_manipulation(ir::Op op, const Operands& operands);

}  // namespace bec::analysis
