#pragma once

#include <map>

#include "results/segment_results.h"

namespace bec::results {

/// Faults by where and when they strike.
struct Counts {
  std::vector<Tally> by_location;
  std::map<uint64_t, Tally> by_address;
};

/// Counts a campaign's faults as its segments arrive, so that its summary need not read them back. It must
/// get every segment, in order.
class RunningCounts {
 public:
  /// Its memory grows with the steps, so it is not for campaigns of more than these.
  static constexpr uint64_t most_steps = 4'000'000;

  RunningCounts(size_t locations, uint64_t steps);

  void add(const SegmentResults& segment);
  Counts total() const;

 private:
  /// By outcome, how many more faults a step has than the one before. 64 locations of 64 bits fit.
  using Change = std::array<int16_t, machine::outcome_names.size()>;

  std::vector<Tally> by_location_;
  std::vector<Change> changes_;  // By step.
  std::vector<StepRow> steps_;
};

}  // namespace bec::results
