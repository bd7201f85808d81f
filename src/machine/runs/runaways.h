#pragma once

#include "machine/checkpoints/loop_nest.h"
#include "machine/runs/runaway_loop.h"
#include "machine/scalar/fast_run.h"

namespace bec::machine {

/// Ends a run that is caught in a loop, if its outcome follows from the loop's counters.
class Runaways {
 public:
  Runaways(Interpreter& run, FastRun& fast, const LoopNest& nest) : run_(run), fast_(fast), nest_(nest) {}

  /// It may take a few steps. Returns whether the run now has its outcome.
  bool try_to_end() {
    if (!run_.is_ordinary()) return false;
    const std::optional<uint32_t> number = nest_.at(run_.core().pc).innermost_loop;
    if (!number) return false;
    const std::vector<uint64_t>& members = nest_.innermost_loops()[*number];
    const auto [entry, is_new] = loops_.try_emplace(*number);
    std::optional<RunawayLoop>& loop = entry->second;
    if (is_new) loop = RunawayLoop::of(members, fast_.translation());
    if (!loop || !fast_.step_to(members.front(), members.size())) return false;
    run_.core().outcome = loop->outcome_of(run_, fast_.translation());
    return run_.outcome().has_value();
  }

 private:
  Interpreter& run_;
  FastRun& fast_;
  const LoopNest& nest_;
  absl::flat_hash_map<uint32_t, std::optional<RunawayLoop>> loops_;
};

}  // namespace bec::machine
