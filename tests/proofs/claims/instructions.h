#pragma once

#include <cstdint>
#include <optional>

#include "analysis/flip_rules.h"
#include "proofs/claims/claims.h"

namespace bec::proofs {

/// What an instruction gives: its result or outcome, and else what it adds to the trace.
struct Yield {
  uint64_t first = 0;
  uint64_t second = 0;
};

/// One fault-free execution of an instruction, and what the analysis may know of it.
struct Instance {
  ir::Instruction instruction;
  analysis::Operands operands;
  uint64_t x;
  uint64_t y;
  std::optional<bool> taken;

  /// What it yields if these bits of the operands are wrong. One register has the wrong bits of `a`.
  Yield yield(uint64_t wrong_in_a = 0, uint64_t wrong_in_b = 0) const;
  /// The bits of the yield that the wrong ones change.
  uint64_t change(uint64_t wrong_in_a, uint64_t wrong_in_b) const;
};

/// Any instance of the case: either extension, any offset, and registers or immediates as operands.
Instance any_instance(const Case& given);

/// Whether the effect describes a flip that turns what is yielded from `intact` to `intact ^ change`.
bool describes(const analysis::FlipEffect& effect, uint64_t intact, uint64_t change);

/// Names the operands of the steps that prepare those of an operation, if it reduces to a simpler one.
void add_reduction_witnesses(ir::Op op, unsigned width, uint64_t x, uint64_t y);

}  // namespace bec::proofs
