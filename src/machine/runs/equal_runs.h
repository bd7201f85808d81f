#pragma once

#include "machine/runs/waiting_runs.h"

namespace bec::machine {

/// Lets one of several runs in equal states go on for all. A hash only proposes: states are compared in full.
/// Equal runs mostly come soon after one another, so a small table that forgets finds nearly all of them.
class EqualRuns {
 public:
  EqualRuns(WaitingRuns& waiting, const FaultFreeRun& fault_free, bool hashes_traces);

  /// Has the run follow one that waits there, or else wait itself. The place must come after the latest that
  /// has been taken. Returns false if there is no room for it.
  bool add(WaitingRuns::Place place, const SuspendedRun& run);

  /// Once all other runs have their results.
  void pass_on(std::span<RunResult> results);

 private:
  struct Entry {
    uint32_t hash = 0;
    uint32_t step = 0;
    const SuspendedRun* run = nullptr;
  };
  struct Follower {
    uint32_t job;
    uint32_t leader;
    uint64_t trace_lead;
    uint64_t step;
  };

  WaitingRuns& waiting_;
  bool hashes_traces_;
  bool merges_;
  std::vector<Entry> table_;
  std::vector<Follower> followers_;
};

}  // namespace bec::machine
