#pragma once

#include <optional>

#include "machine/runs/suspended_run.h"

namespace bec::machine {

/// Saves the steps that are known. A run that stands at a checkpoint does just what the fault-free run does,
/// for as long as that reads nothing in which the two differ.
class EarlyEnd {
 public:
  EarlyEnd(const Target& target, const FaultFreeRun& fault_free, const Checkpoints& checkpoints,
           bool hashes_traces, uint64_t shortest_skip);

  /// Returns the run's result, if that follows. Otherwise it may move the run on, and `at` with it.
  std::optional<RunResult> skip_ahead(SuspendedRun& run, Window& at) const;

 private:
  /// The first window from `at` on that may read a difference. Any one up to `soon` will do if there is one.
  Window first_use(const SuspendedRun& run, Window at, Window soon) const;
  void move(SuspendedRun& run, Window from, Window to) const;
  RunResult result_of(const SuspendedRun& run, Window at) const;

  const Target& target_;
  const FaultFreeRun& fault_free_;
  const Checkpoints& checkpoints_;
  const FutureUses& uses_;
  bool hashes_traces_;
  bool follows_output_;  // Else a wrong byte that is only printed settles the outcome.
  Window shortest_skip_;
};

}  // namespace bec::machine
