#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>

#include "analysis/analysis.h"
#include "analysis/bit_liveness.h"

namespace bec::campaign {

/// Goes backwards through the fault-free run, and keeps the bits on which a register may depend at the next
/// departure. Whatever happens there may read any register, so they are live, though the graph does not show
/// it.
///
/// Only immediates narrow the dependence, so wrong bits outside the set never make one inside it wrong. A bit
/// that the analysis has exposed needs no following: no flip that it calls masked ever reaches that bit.
class CarriedBits {
 public:
  explicit CarriedBits(const analysis::Analysis& analysis) : analysis_(analysis) {}

  void pass_departure();

  /// Returns the bits that are carried just after the micro-operation.
  analysis::LiveAfter pass(const ir::Instruction& instruction);

 private:
  struct Exposed {
    analysis::OperandBits before;
    uint64_t result = 0;
  };

  const Exposed& exposed_at(const ir::Instruction& instruction);
  uint64_t of(ir::Register reg) const { return reg != ir::no_register ? carried_[reg] : 0; }

  const analysis::Analysis& analysis_;
  std::array<uint64_t, ir::temporary_limit> carried_{};
  absl::flat_hash_map<const ir::Instruction*, Exposed> exposed_;
};

}  // namespace bec::campaign
