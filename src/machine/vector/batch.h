#pragma once

#include "machine/vector/block_versions.h"
#include "machine/vector/vector_tier.h"

namespace bec::machine {

/// Faulty runs in lanes 1 and up, beside the fault-free run in lane 0. A run leaves when it goes another way,
/// when it reads another value in a special step, and when its differences will not be read for long. Lanes
/// without a run are copies of the first, so the code needs no mask for them.
class Batch {
 public:
  static constexpr size_t capacity = lane_count - 1;

  Batch(const Stage& stage, const Target& target, const VectorBlocks::Setting& setting,
        BlockVersions& versions);

  bool can_take(const SuspendedRun& run, const Checkpoint& checkpoint) const;
  struct Yield {
    uint64_t steps = 0;  ///< Of all runs but those that were given back.
    uint64_t slots = 0;
    uint64_t dropouts = 0;
    uint64_t words = 0;  ///< In which those differed.
  };
  /// The runs have one cutoff. Those that it cannot take further are added to `given_back` as they were.
  Yield run(std::span<SuspendedRun*> runs, Window checkpoint, VectorTier::Listener& listener,
            std::vector<SuspendedRun*>& given_back);

  const EngineStatistics& statistics() const { return statistics_; }

 private:
  LaneMask faulty_lanes() const { return ~LaneMask{0} >> (64 - used_lanes_) & ~LaneMask{1}; }
  int64_t lag_of(unsigned lane) const;
  bool is_over_budget(unsigned lane, uint64_t step) const;

  void load(std::span<SuspendedRun*> runs);
  Window next_review(Window from);
  /// Each of these three moves the batch on, or empties it.
  void run_code(uint64_t until);
  void take_special_step(const SpecialStep& special);
  void review(Window checkpoint);

  LaneMask scattered_lanes(unsigned width) const;
  LaneMask differing_at(Offset offset, uint32_t length);
  void write_to_all(const SpecialStep::Access& access);

  /// These tell the listener, and `remove` then frees the lanes.
  void suspend(unsigned lane, uint64_t pc, bool is_dropout);
  void give_back(LaneMask lanes);
  void remove(LaneMask lanes);
  void suspend_and_remove(LaneMask lanes, bool are_dropouts);

  struct Occupant {
    SuspendedRun* run = nullptr;
    bool output_differs = false;
    bool has_words_without_rows = false;
  };

  const Stage& stage_;
  const Target& target_;
  const FaultFreeRun& fault_free_;
  const Checkpoints& checkpoints_;
  const LaneLayout& layout_;
  LaneState& state_;
  LaneFrame& frame_;
  BlockVersions& versions_;
  bool is_eager_;
  VectorTier::Listener* listener_ = nullptr;
  std::vector<SuspendedRun*>* given_back_ = nullptr;
  Yield yield_;
  std::array<Occupant, lane_count> occupants_;
  unsigned used_lanes_ = 1;
  const Cutoff* cutoff_ = nullptr;
  uint64_t first_step_ = 0;
  uint64_t step_ = 0;  // These three are the fault-free run's.
  uint64_t pc_ = 0;
  uint32_t domain_ = 0;
  size_t rows_reviewed_ = 0;
  std::vector<uint64_t> data_;
  EngineStatistics statistics_;
};

}  // namespace bec::machine
