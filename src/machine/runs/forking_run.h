#pragma once

#include <string>

#include "machine/engine.h"
#include "machine/runs/runaways.h"

namespace bec::machine {

/// One run, which may have a fault already, and from any step of which further faulty runs branch off. It
/// serves pairs of faults, whose second ones strike far from the fault-free run. For one thread at a time.
class ForkingRun {
 public:
  /// The first three must outlive it.
  ForkingRun(const Target& target, const FaultFreeRun& fault_free, const LoopNest& loops,
             const EngineOptions& options);

  /// `state` is one of the fault-free run.
  void restart(const State& state);
  /// Saves a state of the fault-free run, to restart from.
  State save();
  /// It may have a pending fault afterwards.
  void inject(const Fault& fault);
  void cut_off_at(const Cutoff* cutoff) { run_.cut_off_at(cutoff); }

  /// Returns whether it has retired that many steps, and has no outcome yet.
  bool advance_to(uint64_t step);
  RunResult finish();
  /// Takes one step on the reference, which the observer sees. Returns false if the run has an outcome first.
  bool advance(StorageObserver* observer);

  /// The result of a run that goes on from here with this further fault. This one stays where it is.
  RunResult fork(const Fault& fault);

  /// Equal for two runs since the same `restart` only if their states are.
  void describe_state(std::string& text);

  const Interpreter& machine() const { return run_; }
  EngineStatistics statistics() const { return statistics_; }

 private:
  /// Brings `base_` up to date.
  void commit();
  void run_to_end();

  const FaultFreeRun& fault_free_;
  Interpreter run_;
  std::optional<FastRun> fast_;
  std::optional<Runaways> runaways_;
  Memory::Snapshot origin_;
  Memory base_;  // The storage of this run, to which that of a fork is put back.
  /// So many lines stay dirty, since generated code can write only to those.
  size_t kept_lines_ = 0;
  bool is_committed_ = true;
  std::vector<uint32_t> lines_;
  EngineStatistics statistics_;
};

}  // namespace bec::machine
