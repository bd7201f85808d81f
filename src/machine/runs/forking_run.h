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

  /// The result of a run that goes on from here with this further fault. This one stays where it is. If its
  /// own result is known, a fork that comes back to its state ends there.
  RunResult fork(const Fault& fault, const std::optional<RunResult>& own_result = std::nullopt);

  /// Equal for two runs since the same `restart` only if their states are.
  void describe_state(std::string& text);

  const Interpreter& machine() const { return run_; }
  EngineStatistics statistics() const { return statistics_; }

 private:
  /// All of a run's state that a fork changes, but for its storage.
  struct Mark {
    std::array<uint64_t, fast_registers> registers;
    uint64_t pc = 0;
    uint64_t step = 0;
    uint32_t skips = 0;
    bool output_differs = false;

    static Mark of(const Core& core);
  };
  using Line = std::array<uint8_t, Memory::line_size>;

  /// Brings `base_` up to date.
  void commit();
  void go_back(const Mark& mark);
  uint64_t usual_end();
  void run_to_end();
  void look_ahead(const Mark& here);
  bool is_at_goal();

  const FaultFreeRun& fault_free_;
  bool is_eager_;
  Interpreter run_;
  std::optional<FastRun> fast_;
  std::optional<Runaways> runaways_;
  Memory::Snapshot origin_;
  Memory base_;  // The storage of this run, to which that of a fork is put back.
  bool is_committed_ = true;
  std::vector<uint32_t> lines_;
  /// This run's state a little further on, against which forks are held. Its other lines are as in `base_`.
  std::optional<Mark> goal_;
  std::vector<std::pair<uint32_t, Line>> goal_lines_;
  uint64_t goal_due_ = 0;  // The step from which another goal is needed.
  int64_t credit_ = 0;     // Falls while forks do not come back.
  EngineStatistics statistics_;
};

}  // namespace bec::machine
