#include "results/memory_counts.h"

namespace bec::results {

void MemoryCounts::add(const Interval& interval) {
  const Tally tally = interval.tally();
  changes_[interval.first].add(tally);
  changes_[interval.last + 1].subtract(tally);
}

Counts MemoryCounts::total(const Header& header, bool is_whole) const {
  absl::flat_hash_map<uint64_t, Tally> by_address;
  std::vector<std::pair<uint64_t, const Tally*>> changes;
  changes.reserve(changes_.size());
  for (const auto& [step, change] : changes_) changes.emplace_back(step, &change);
  std::ranges::sort(changes);
  Tally in_rows;
  Tally all;
  auto change = changes.begin();
  for (const StepRow& row : steps_) {
    for (; change != changes.end() && change->first <= row.step; ++change) in_rows.add(*change->second);
    Tally of_step = in_rows;
    if (is_whole && !header.sample) {
      of_step[Outcome::Benign] -= in_rows.total();
      for (const Part& part : header.parts)
        of_step[Outcome::Benign] += part.steps.contains(row.step) ? part.faults_per_step : 0;
    }
    by_address[row.address].add(of_step);
    all.add(of_step);
  }
  return {{all}, {by_address.begin(), by_address.end()}};
}

}  // namespace bec::results
