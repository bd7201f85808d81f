#pragma once

#include <cstdint>
#include <vector>

#include "analysis/analysis.h"

namespace bec::analysis {

/// Fault sites, counted as in the paper's Tables III and IV.
struct Counts {
  /// The bits of the registers that an instruction accesses and leaves live: one run each without the
  /// analysis.
  uint64_t live_in_values = 0;
  uint64_t masked = 0;      ///< Of those, the ones that are masked.
  uint64_t inferrable = 0;  ///< The ones that are in another site's class, whichever read comes next.
  uint64_t surface = 0;     ///< The exposed bits of all registers after the instruction.

  /// The sites that still need a run.
  uint64_t live_in_bits() const { return live_in_values - masked - inferrable; }

  /// Adds `times` times `other`.
  void add(const Counts& other, uint64_t times = 1);
};

/// The counts of one execution of each step, at its first micro-operation.
std::vector<Counts> count_sites(const Analysis& analysis);

}  // namespace bec::analysis
