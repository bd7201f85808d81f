#pragma once

#include <absl/container/flat_hash_map.h>

#include "campaign/plan.h"

namespace bec::campaign {

/// What becomes of wrong bits in up to eight bytes of memory, if all else is as in the fault-free run.
struct Fate {
  uint64_t unread = 0;  ///< Nothing loads these before they are overwritten.
  uint64_t shown = 0;   ///< These become output before that.
  /// These are loaded once, and alone lead to a known outcome from there.
  uint64_t benign = 0;
  uint64_t sdc = 0;
  uint64_t trap = 0;

  std::optional<machine::Outcome> outcome_of(uint64_t wrong_bits) const;
};

/// Follows a segment's memory backwards, in step with the planner.
class MemoryFates {
 public:
  MemoryFates(const Segment& segment, const machine::FaultFreeRun& fault_free, const Plan& plan,
              const machine::Target& target);

  /// Goes back over a step. The classes of all later steps must be final.
  void rewind(uint32_t step);

  /// Of the value that a step already gone over has stored.
  const Fate& of_store(uint32_t step) const { return stores_[step]; }

 private:
  Fate& fate_of(machine::Offset offset);
  void rewind_load(const TracedStep& step, Fate& fate, unsigned shift) const;

  const Segment& segment_;
  const machine::FaultFreeRun& fault_free_;
  const Plan& plan_;
  unsigned width_;
  machine::Offset hidden_size_;
  size_t accesses_left_;
  absl::flat_hash_map<machine::Offset, Fate> fates_;  // By offset / 8.
  std::vector<Fate> stores_;
};

}  // namespace bec::campaign
