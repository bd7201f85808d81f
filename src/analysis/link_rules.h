#pragma once

#include <cstdint>

#include "analysis/flip_rules.h"
#include "analysis/link.h"

/// Combines the effect of a flip in an instruction with the liveness of the wrong bits after it.
namespace bec::analysis {

/// The bits of a register that are live after an instruction, in three senses. Each mask is a subset of the
/// one before.
struct Liveness {
  uint64_t relevant = 0;  ///< The other bits may differ between any two runs on the graph.
  uint64_t demanded = 0;  ///< The other bits may all differ from the fault-free run at once.
  uint64_t exposed = 0;   ///< Any one of the other bits may differ from the fault-free run.

  bool operator==(const Liveness&) const = default;
};

/// The liveness, after an instruction, of a register that it reads.
struct OperandLiveness {
  bool present = false;   ///< False for a constant, and for `b` where it is the same register as `a`.
  bool survives = false;  ///< The instruction does not overwrite it, so a flip stays behind in it.
  Liveness liveness;
  /// For a Branch, the relevant bits on the edge that it does not take. Otherwise `liveness.relevant`.
  uint64_t relevant_on_other_edge = 0;

  bool operator==(const OperandLiveness&) const = default;
};

/// Whether a flip with this effect leaves the trace as it is, given the liveness of its source and of the
/// result.
bool is_masked(const FlipRules& rules, const FlipEffect& effect, uint64_t flip, const Liveness& source,
               const Liveness& result);

/// The link of every bit of both operands.
OperandLinks link_operands(const FlipRules& rules, const OperandLiveness& a, const OperandLiveness& b,
                           const Liveness& result, unsigned register_width, Level level);

}  // namespace bec::analysis
