#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "analysis/demand_rules.h"

/// The rules for one flipped bit, with every other bit as in the fault-free run.
namespace bec::analysis {

/// An operand. If both are one register, a flip changes both and counts as a flip of A.
enum class Side : uint8_t { A, B };

/// How a flip changes what an instruction yields: the result of a Compute, the outcome of a Branch in bit 0,
/// and for other kinds whatever they add to the trace.
struct FlipEffect {
  uint64_t may_change = 0;
  uint64_t must_change = 0;
  bits::KnownBits flipped;  ///< What it yields with the flip.

  /// The bits of the result that are certainly equal under the two flips.
  friend uint64_t agreement(const FlipEffect& x, const FlipEffect& y) {
    return ~(x.may_change | y.may_change) | (x.must_change & y.must_change) |
           join(x.flipped, y.flipped).known();
  }
};

class FlipRules {
 public:
  /// `operands` hold the fault-free values. For a Branch, `taken` limits the rules to executions in which the
  /// fault-free run goes that way. `instruction` must outlive the rules.
  FlipRules(const ir::Instruction& instruction, const Operands& operands, Level level,
            std::optional<bool> taken = std::nullopt);

  /// Whether what the instruction yields is only a register's new value, whose bits may be masked later.
  bool yields_result() const { return yields_result_; }

  FlipEffect effect(Side side, unsigned bit) const;

  /// The positions at which a flip of `a` and a flip of `b` make the instruction yield the same.
  uint64_t interchangeable() const;

 private:
  FlipEffect on_operation(Side side, unsigned bit) const;
  FlipEffect on_comparison(Side side, unsigned bit) const;

  const ir::Instruction& instruction_;
  Level level_;
  unsigned register_width_;
  bool compares_;
  bool yields_result_;
  Operands operands_;       ///< At the width of the operation.
  bits::KnownBits result_;  ///< Also at the width of the operation.
  OperandBits demanded_;
  /// For a comparison: the operands for which it fails, and those for which it holds.
  std::array<std::optional<Operands>, 2> by_outcome_;
};

}  // namespace bec::analysis
