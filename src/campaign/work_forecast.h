#pragma once

#include "campaign/runner.h"
#include "results/header.h"

namespace bec::campaign {

/// How a campaign's work is spread over the fault-free run, for the progress report. No result rests on it.
class WorkForecast {
 public:
  /// For the faults from step `begun_at` on, which are run `segment_length` steps at a time.
  WorkForecast(const CampaignSetup& setup, uint64_t begun_at, uint64_t segment_length);

  /// Times a few steps' faults at places all over the run, if there are enough for that to cost little. The
  /// start of a program, where a campaign begins, is seldom like the rest.
  void measure(Runner& runner, results::Shard shard);

  /// Of the whole work, for the faults at steps `first` up to `end`.
  double share(uint64_t first, uint64_t end) const { return whole_ == 0 ? 0 : work(first, end) / whole_; }

 private:
  /// Steps `first` up to `end`.
  struct Part {
    uint64_t first = 0;
    uint64_t end = 0;
    double cost = 0;  ///< Of each step in the fault space, in any unit.
  };

  uint64_t count_steps(uint64_t first, uint64_t end) const;
  /// The step that has `count` steps of the fault space between `first` and itself, or the run's end.
  uint64_t step_after(uint64_t first, uint64_t count) const;
  double work(uint64_t first, uint64_t end) const;

  const CampaignSetup& setup_;
  uint64_t step_count_;
  std::vector<Part> parts_;
  double whole_ = 0;
};

}  // namespace bec::campaign
