#pragma once

#include "machine/lanes/lanes.h"

namespace bec::machine::lanes {

/// Finds lanes in equal states, and lets one of them run for all. A hash only proposes: states are compared
/// in full, with every register, live or not.
template <typename Word>
class Twins {
 public:
  explicit Twins(Lanes<Word>& lanes) : all_(lanes) {}

  /// Frees the candidates that equal another one. Returns how many rows that took.
  size_t merge(Group<Word>& group, LaneSet candidates) {
    // Appending a hash needs the count of fetches, and a handled fetch fault is a step without one.
    if (candidates.empty() || candidates.is_single() ||
        (all_.hashes_traces && all_.fault_free.handles_exceptions()))
      return 0;
    rows_.clear();
    signatures_.fill(0);
    const auto include = [&](const Word* row) {
      if (all_.kernels.all_equal(candidates, row, row[candidates.first()])) return;
      all_.kernels.update_hashes(candidates, signatures_.data(),
                                 {.scale = trace_hash::radix, .row = row, .mask = ~Word{0}});
      rows_.push_back(row);
    };
    include(all_.steps.data());
    bits::for_each_bit(group.varying & register_slots, [&](unsigned reg) { include(all_.row(reg)); });
    LaneSet alike;
    for_each_pair(candidates, [&](unsigned lane, unsigned leader) {
      alike.insert(lane);
      alike.insert(leader);
    });
    if (alike.empty()) return rows_.size();
    candidates = alike;
    all_.memory.for_each_row([&](Offset, const Word* row) { include(row); });

    all_.update_hashes(group);
    LaneSet merged;
    for_each_pair(candidates, [&](unsigned lane, unsigned leader) {
      if (!are_equal(lane, leader)) return;
      merged.insert(lane);
      followers_.push_back({all_.results[lane], all_.results[leader], all_.hashes[lane] - all_.hashes[leader],
                            all_.step_of(group, lane)});
    });
    all_.drop(group, merged);
    return 2 * rows_.size() + all_.memory.row_count();
  }

  /// Once all other runs have their results. A leader may have become a follower later, so the last go first.
  void pass_on_results() {
    for (; !followers_.empty(); followers_.pop_back()) {
      const Follower& follower = followers_.back();
      RunResult& result = *follower.result = *follower.leader;
      if (all_.hashes_traces)
        result.trace += follower.hash_lead * trace_hash::radix_to_the(result.fetches - follower.step);
    }
  }

 private:
  struct Follower {
    RunResult* result;
    const RunResult* leader;
    uint64_t hash_lead;
    uint64_t step;
  };

  /// Visits each lane with the first one before it that has its signature.
  template <typename Visit>
  void for_each_pair(const LaneSet& lanes, Visit visit) const {
    constexpr uint16_t vacant = 0xffff;
    std::array<uint16_t, size_t{4} * most_lanes> table;
    table.fill(vacant);
    lanes.for_each([&](unsigned lane) {
      size_t slot = (signatures_[lane] >> 32) % table.size();
      while (table[slot] != vacant && signatures_[table[slot]] != signatures_[lane])
        slot = (slot + 1) % table.size();
      if (table[slot] != vacant) return visit(lane, table[slot]);
      table[slot] = static_cast<uint16_t>(lane);
    });
  }

  bool are_equal(unsigned lane, unsigned other) const {
    return all_.output_differs.contains(lane) == all_.output_differs.contains(other) &&
           all_.left_graph.contains(lane) == all_.left_graph.contains(other) &&
           std::ranges::all_of(rows_, [&](const Word* row) { return row[lane] == row[other]; });
  }

  Lanes<Word>& all_;
  alignas(64) std::array<uint64_t, most_lanes> signatures_{};
  std::vector<const Word*> rows_;  // Those on which the candidates are not all alike.
  std::vector<Follower> followers_;
};

}  // namespace bec::machine::lanes
