#pragma once

#include "machine/checkpoints/future_uses.h"
#include "machine/checkpoints/loop_nest.h"
#include "machine/checkpoints/special_steps.h"
#include "machine/fault_free_run.h"

namespace bec::machine {

/// A point of the fault-free run at which faulty runs are held against it. They know it by its address and by
/// how often they have passed that, and not by its step, since they may have taken a longer or a shorter way.
struct Checkpoint {
  uint64_t step = 0;
  uint64_t pc = 0;
  uint64_t passes = 0;  ///< The earlier steps at this address.
  uint64_t trace = 0;
  uint64_t fetches = 0;
  uint64_t float_steps = 0;
  bool is_conditional = false;  ///< Its address lies in one arm of a choice.
  uint32_t domain = 0;
};

/// All the steps that the fault-free run takes with one set of rights.
struct Domain {
  std::shared_ptr<const Rights> rights;  ///< Null if they are unlimited.
  absl::flat_hash_set<uint64_t> pcs;
};

/// The checkpoints of a run, the first at step 0. Each level has a quarter of those of the one below: the
/// ones in the outermost loops, which a faulty run is the most likely to reach after the right number of
/// passes.
class Checkpoints {
 public:
  static constexpr unsigned levels = 8;

  /// There is one in every `spacing` steps, or fewer if the run is very long.
  Checkpoints(const Target& target, const FaultFreeRun& fault_free, uint64_t spacing);

  /// The end of the run. It has this number and a description, but is no checkpoint.
  Window end() const { return static_cast<Window>(points_.size() - 1); }
  const Checkpoint& operator[](Window number) const { return points_[number]; }
  Window window_of(uint64_t step) const {
    return std::upper_bound(points_.begin(), points_.end() - 1, step,
                            [](uint64_t left, const Checkpoint& right) { return left < right.step; }) -
           points_.begin() - 1;
  }
  /// The first one after `from` that has this level or a higher one, or else the end.
  Window next(Window from, unsigned level) const { return level < levels ? next_[from][level] : end(); }

  const LoopNest& loops() const { return loops_; }
  const FutureUses& uses() const { return uses_; }
  /// In order, and without those on floats. They are all that come before `special_steps_end`.
  std::span<const SpecialStep> special_steps() const { return special_steps_; }
  uint64_t special_steps_end() const { return special_steps_end_; }
  /// By number. If the run has very many, the later ones share the number after these.
  std::span<const Domain> domains() const { return domains_; }

 private:
  class Recorder;

  void assign_levels(std::span<const uint32_t> costs);

  std::vector<Checkpoint> points_;
  std::vector<std::array<Window, levels>> next_;
  LoopNest loops_;
  FutureUses uses_;
  std::vector<SpecialStep> special_steps_;
  std::vector<Domain> domains_;
  uint64_t special_steps_end_ = ~uint64_t{0};
};

}  // namespace bec::machine
