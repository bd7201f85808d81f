#include "results/running_counts.h"

#include <absl/container/flat_hash_map.h>

namespace bec::results {

RunningCounts::RunningCounts(size_t locations, uint64_t steps)
    : by_location_(locations), changes_(steps + 1) {
  steps_.reserve(steps);
}

void RunningCounts::add(const SegmentResults& segment) {
  steps_.insert(steps_.end(), segment.steps.begin(), segment.steps.end());
  for (const Interval& interval : segment.intervals) {
    const Tally tally = interval.tally();
    by_location_.at(interval.location).add(tally, interval.last - interval.first + 1);
    Change& begins = changes_.at(interval.first);
    Change& ends = changes_.at(interval.last + 1);
    for (size_t outcome = 0; outcome < tally.counts.size(); ++outcome) {
      begins[outcome] = static_cast<int16_t>(begins[outcome] + tally.counts[outcome]);
      ends[outcome] = static_cast<int16_t>(ends[outcome] - tally.counts[outcome]);
    }
  }
}

Counts RunningCounts::total() const {
  absl::flat_hash_map<uint64_t, Tally> by_address;
  Tally of_step;
  for (uint64_t step = 0; const StepRow& row : steps_) {
    for (; step <= row.step; ++step) {
      for (size_t outcome = 0; outcome < of_step.counts.size(); ++outcome)
        of_step.counts[outcome] += changes_[step][outcome];
    }
    by_address[row.address].add(of_step);
  }
  return {by_location_, {by_address.begin(), by_address.end()}};
}

}  // namespace bec::results
