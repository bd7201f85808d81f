#pragma once

#include <absl/container/flat_hash_map.h>

#include "campaign/plan.h"

namespace bec::campaign {

/// What becomes of wrong bits in up to eight bytes of memory, if all else is as in the fault-free run.
struct BitOutcomes {
  uint64_t unread = 0;  ///< Nothing loads these before they are overwritten.
  uint64_t shown = 0;   ///< These become output before that.
  /// These are loaded once, and alone lead to a known outcome from there.
  uint64_t benign = 0;
  uint64_t sdc = 0;
  uint64_t trap = 0;

  std::optional<machine::Outcome> outcome_of(uint64_t wrong_bits) const;
};

/// Whether the access is just what a plain load or store makes of memory.
bool is_own_access(const TracedOperation& operation, const StorageAccess& access,
                   const machine::Target& target);

/// Follows a segment's memory backwards, along with the planner.
class MemoryOutcomes {
 public:
  MemoryOutcomes(const Segment& segment, const machine::FaultFreeRun& fault_free, const Plan& plan,
                 const machine::Target& target);

  /// Goes back over an operation. The classes of all later operations must be final.
  void rewind(uint32_t operation);

  /// The outcomes of wrong bits in the value that this store wrote. It must have been rewound.
  const BitOutcomes& of_store(uint32_t operation) const { return stores_[operation]; }

 private:
  struct Word {
    BitOutcomes outcomes;
    size_t arrivals_left = 0;  ///< Tells the period for which they hold.
  };

  BitOutcomes& word_at(machine::Offset offset);
  void rewind_load(const TracedOperation& operation, BitOutcomes& word, unsigned shift) const;

  const Segment& segment_;
  const machine::FaultFreeRun& fault_free_;
  const Plan& plan_;
  const machine::Target& target_;
  size_t accesses_left_;
  size_t arrivals_left_;
  absl::flat_hash_map<machine::Offset, Word> words_;  // By offset / 8.
  std::vector<BitOutcomes> stores_;
};

}  // namespace bec::campaign
