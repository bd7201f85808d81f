#pragma once

#include <map>
#include <string>

#include "results/store.h"

namespace bec::results {

struct ConfidenceInterval {
  uint64_t low = 0;
  uint64_t high = 0;
};

/// The stored faults, counted. A fault belongs to the instruction before which it strikes, and a pair to its
/// first fault.
struct Summary {
  /// For complete pairs its `fault_space` is their number, which is an estimate if they are a sample.
  Header header;
  uint64_t pair_draws = 0;  ///< How many candidates a sample of pairs has taken.
  bool finished = false;
  uint64_t runs = 0;
  Tally outcomes;
  std::map<machine::Ending, Tally>
      by_ending;                              ///< Of the runs that end. Empty if the results predate endings.
  std::map<ir::Register, Tally> by_register;  ///< All the fields of a register are under the first.
  std::map<uint64_t, Tally> by_address;
  std::map<std::string, Tally> by_function;  ///< Code that no symbol covers is under "".

  /// Whether it has every fault of the fault space, or of the sample.
  bool is_complete() const { return finished && header.shard.count == 1; }
  /// Whether its counts stand for the fault space only after `extrapolate`.
  bool is_estimate() const { return is_complete() && header.sample; }

  /// For a complete sample, scales the counts up to the fault space; otherwise returns them as they are.
  Tally extrapolate(const Tally& counted) const;

  /// Of an estimate.
  ConfidenceInterval confidence(Outcome outcome) const;

  /// Each ending's name and its extrapolated faults, the fault-free run's first. Their sums are the totals.
  std::vector<std::pair<std::string, Tally>> endings() const;
};

Summary summarise(const Store& store);

/// The 95% interval for how many of `population` are hits, when `drawn` distinct ones had `hits`.
ConfidenceInterval confidence_interval(uint64_t hits, uint64_t drawn, uint64_t population);

}  // namespace bec::results
