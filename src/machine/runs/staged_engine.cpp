#include "machine/runs/staged_engine.h"

#include "machine/runs/early_end.h"
#include "machine/runs/equal_runs.h"
#include "machine/runs/stage.h"
#include "machine/runs/waiting_runs.h"
#include "machine/vector/vector_tier.h"

namespace bec::machine {
namespace {

// They were chosen by measurement, and none affects a result. The first three are in steps.
constexpr uint64_t shortest_first_stage = 64;
constexpr uint64_t shortest_skip = 1500;
constexpr uint64_t near_end = 500;
/// A run that differs in so many words seldom equals another.
constexpr uint32_t many_words = 48;

/// Walks along the fault-free run, and takes each faulty run from checkpoint to checkpoint. The longer a run
/// has lasted, the further it goes at a time, so looking at it costs only a part of running it.
class StagedEngine final : public Engine, VectorTier::Listener {
 public:
  StagedEngine(const Target& target, const FaultFreeRun& fault_free, const Checkpoints& checkpoints,
               const EngineOptions& options)
      : fault_free_(fault_free),
        checkpoints_(checkpoints),
        options_(options),
        stage_(target, fault_free, checkpoints,
               {.hashes_trace = options.hashes_traces,
                .compiles = code_kind(options.simd) != CodeKind::Interpreted,
                .is_eager = options.is_eager}),
        early_end_(target, fault_free, checkpoints, options.hashes_traces,
                   options.is_eager ? 0 : shortest_skip),
        waiting_(options.waiting_memory),
        equal_runs_(waiting_, fault_free, options.hashes_traces),
        vector_tier_(make_vector_tier(stage_, fault_free, checkpoints, options)) {}

  std::vector<RunResult> run(const State& start, std::span<const Fault> faults) override {
    results_.assign(faults.size(), {});
    stage_.start_at(start);
    for (uint32_t job = 0; job < faults.size() || waiting_.earliest();) {
      const std::optional<WaitingRuns::Place> place = waiting_.earliest();
      if (place && (job == faults.size() || place->step <= faults[job].step)) {
        continue_runs(*place);
      } else {
        job = begin_runs(faults, job);
      }
    }
    equal_runs_.pass_on(results_);
    return std::move(results_);
  }

  EngineStatistics statistics() const override {
    EngineStatistics all = statistics_;
    if (vector_tier_) all.add(vector_tier_->statistics());
    return all;
  }

 private:
  /// Injects the faults at one step. Returns the first job after it.
  uint32_t begin_runs(std::span<const Fault> faults, uint32_t job) {
    const uint64_t step = faults[job].step;
    const unsigned next_level = aim_from(step, 0);
    const SuspendedRun intact{.left_graph = fault_free_.leaves_graph(),
                              .pc = stage_.origin().core.pc,
                              .cutoff = fault_free_.cutoff(step)};
    for (; job < faults.size() && faults[job].step == step; ++job) {
      SuspendedRun run = intact;
      run.job = job;
      stage_.resume(run).inject(faults[job]);
      take_through_stage(run, next_level);
    }
    return job;
  }

  /// Returns the level at which runs go on after this stage.
  unsigned aim_from(uint64_t step, unsigned level) {
    stage_.advance_origin(step);
    // So near the end, stopping once more would cost more than it can save.
    if (fault_free_.steps() - step < near_end && !options_.is_eager) level = Checkpoints::levels;
    stage_.aim(checkpoints_.window_of(step), level);
    return level == 0 && stage_.goal().core.step - step < shortest_first_stage && !options_.is_eager
               ? 0
               : level + 1;
  }

  void continue_runs(WaitingRuns::Place place) {
    std::vector<SuspendedRun*>& runs = waiting_.take_earliest();
    if (const Window window = checkpoints_.window_of(place.step); vector_tier_ && place.level != 0) {
      stage_.advance_origin(place.step);
      batch_level_ = place.level;
      vector_tier_->run(runs, window, place.level, *this);
    }
    if (runs.empty()) return;
    const unsigned next_level = aim_from(place.step, place.level);
    for (SuspendedRun* run : runs) {
      stage_.resume(*run);
      take_through_stage(*run, next_level);
    }
  }

  void ends(const SuspendedRun& run, const RunResult& result) override { results_[run.job] = result; }
  bool leaves(SuspendedRun& run, uint64_t step) override {
    const Window window = checkpoints_.window_of(step);
    if (step == stage_.origin().core.step) return false;
    if (checkpoints_[window].step == step && run.is_at(checkpoints_[window]))
      return place(run, window, batch_level_ + 1, /*can_go_on=*/false);
    return equal_runs_.add({step, 0}, run);
  }

  /// The machine is in the run's state.
  void take_through_stage(SuspendedRun& run, unsigned next_level) {
    Interpreter& machine = stage_.machine();
    const uint64_t first_step = machine.retired();
    const uint64_t compiled_before = stage_.fast_run().compiled_steps();
    bool is_suspended = stage_.advance(run);
    if (is_suspended) {
      stage_.suspend(run);
      is_suspended = place(run, stage_.goal_number(), std::max(next_level, stage_.count_passes(run)),
                           /*can_go_on=*/true);
      if (!is_suspended)
        stage_.run_on((run.cutoff != nullptr ? run.cutoff->step : fault_free_.steps()) + run.lag);
    }
    if (!is_suspended) {
      RunResult& result = results_[run.job] = machine.finish();
      if (!options_.hashes_traces) result.trace = result.fetches = 0;
    }
    statistics_.lane_steps += machine.retired() - first_step;
    statistics_.lane_slots += machine.retired() - first_step;
    statistics_.scalar_steps += stage_.fast_run().compiled_steps() - compiled_before;
    stage_.revert();
  }

  /// Ends a run that is told relative to the checkpoint, or leaves it waiting. Returns false if there is no
  /// room for it or, if it `can_go_on` where it is, no use in waiting.
  bool place(SuspendedRun& run, Window checkpoint, unsigned level, bool can_go_on) {
    Window at = checkpoint;
    if (const std::optional<RunResult> result = early_end_.skip_ahead(run, at)) {
      results_[run.job] = *result;
      return true;
    }
    // Suspending and resuming a run cost in proportion to its differences, and so must the stage between.
    const auto least = options_.is_eager ? 0 : (std::bit_width(4 * run.word_count) + 1) / 2;
    level = std::max<unsigned>(least, at == checkpoint ? level : 0);
    const bool is_last_stage = at == checkpoint && checkpoints_.next(at, level) == checkpoints_.end();
    if (can_go_on && is_last_stage && run.word_count >= many_words &&
        !(vector_tier_ && vector_tier_->welcomes(run, level)))
      return false;
    return equal_runs_.add({checkpoints_[at].step, level}, run);
  }

  const FaultFreeRun& fault_free_;
  const Checkpoints& checkpoints_;
  EngineOptions options_;
  Stage stage_;
  EarlyEnd early_end_;
  WaitingRuns waiting_;
  EqualRuns equal_runs_;
  std::unique_ptr<VectorTier> vector_tier_;
  unsigned batch_level_ = 0;
  std::vector<RunResult> results_;
  EngineStatistics statistics_;
};

}  // namespace

std::unique_ptr<Engine> make_staged_engine(const Target& target, const FaultFreeRun& fault_free,
                                           const Checkpoints& checkpoints, const EngineOptions& options) {
  return std::make_unique<StagedEngine>(target, fault_free, checkpoints, options);
}

}  // namespace bec::machine
