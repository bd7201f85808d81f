#pragma once

#include <cstdint>

#include "analysis/flip_rules.h"
#include "analysis/link.h"

/// Joins what a flip does in an instruction with what becomes of the wrong bits after it.
namespace bec::analysis {

/// What later instructions make of the bits of a register. Each mask lies within the one before.
struct Future {
  uint64_t relevant = 0;  ///< The other bits may differ between any two runs on the graph.
  uint64_t demanded = 0;  ///< The other bits may all differ from the fault-free run at once.
  uint64_t exposed = 0;   ///< Any one of the other bits may differ from the fault-free run.
};

/// The future of a register that an instruction reads.
struct Source {
  bool present = false;   ///< False for a constant, and for `b` where it is the same register as `a`.
  bool survives = false;  ///< The instruction does not overwrite it, so a flip stays behind in it.
  Future future;
  uint64_t relevant_if_turned = 0;  ///< On the other edge of a Branch; else as in `future`.
};

/// Whether a flip with this effect, in a source with this future, leaves the trace as it is.
bool is_masked(const FlipRules& rules, const Effect& effect, uint64_t flip, const Future& source,
               const Future& result);

/// The link of every bit of both operands.
OperandLinks link_operands(const FlipRules& rules, const Source& a, const Source& b, const Future& result,
                           unsigned register_width, Level level);

}  // namespace bec::analysis
