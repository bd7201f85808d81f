#pragma once

#include <absl/container/flat_hash_map.h>

#include "results/header.h"
#include "results/running_counts.h"

namespace bec::results {

/// Counts the faults of a campaign on memory, from its rows in any order. Its size grows with the steps at
/// which an interval begins or ends, and not with the memory.
class MemoryCounts {
 public:
  void add(const Interval& interval);
  /// In order.
  void add(const StepRow& step) { steps_.push_back(step); }

  /// A whole campaign that is no sample has the faults without a row as benign ones.
  Counts total(const Header& header, bool is_whole) const;

 private:
  absl::flat_hash_map<uint64_t, Tally> changes_;  // By step: how many more faults it has than the one before.
  std::vector<StepRow> steps_;
};

}  // namespace bec::results
