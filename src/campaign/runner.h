#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "campaign/setup.h"
#include "machine/engine.h"

namespace bec::campaign {

struct RunnerOptions {
  unsigned jobs = 0;  ///< 0 for all cores.
  machine::EngineOptions engine;
  /// Told the share of the work that is done, from any thread but one at a time. 0 says that the work
  /// begins only now.
  std::function<void(double)> progress;
};

/// Spreads a setup's faulty runs over threads, each with its own engine.
class Runner {
 public:
  Runner(const CampaignSetup& setup, const RunnerOptions& options);
  ~Runner();

  /// Pieces of `Work` run in parallel. Each returns a `Completion`, such as storing its results, and those
  /// run one at a time in the pieces' order.
  using Completion = std::function<void()>;
  using Work = std::function<Completion()>;

  /// Does the work that `next` hands out until it is empty, a few pieces at a time.
  void pipeline(const std::function<Work()>& next);

  /// Within `pipeline`: runs faults that rise in step, none before `start`. They count as `share` of the
  /// whole work for the progress report.
  std::vector<machine::RunResult> run(const machine::State& start, std::span<const FaultPoint> faults,
                                      double share);

  /// The same for faults of a segment, by rising number.
  std::vector<machine::RunResult> run(const Segment& segment, const Plan& plan,
                                      std::span<const FaultId> faults, double share);

  /// Within `pipeline`: lends the calling thread's forking run to a task that is this share of the whole.
  void with_forking_run(double share, const std::function<void(machine::ForkingRun&)>& task);

  /// What has been done so far was preparation, and says nothing of the time that the rest will take.
  void restart_progress();

  machine::EngineStatistics statistics() const;

 private:
  struct Threads;
  const CampaignSetup& setup_;
  RunnerOptions options_;
  std::unique_ptr<Threads> threads_;
};

}  // namespace bec::campaign
