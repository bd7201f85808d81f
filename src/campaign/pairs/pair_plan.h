#pragma once

#include "campaign/setup.h"
#include "machine/runs/forking_run.h"
#include "results/segment_results.h"

namespace bec::campaign {

/// The first faults of one location in a stretch of steps. Their pairs are planned, run and stored together.
struct PairSegment {
  machine::State start;  ///< Of the fault-free run, at the first of those steps.
  uint64_t end = 0;
  Location location = 0;
};

/// Second faults of one location that each need a run, just before one step of a faulty run.
struct Injection {
  uint64_t step = 0;
  Location location = 0;
  uint64_t faults = 0;     ///< By bit.
  size_t first_class = 0;  ///< That of the lowest. Those of the others follow.
};

/// Second faults at steps `first` to `last` that come to the same as those of an injection.
struct SecondSite {
  Location location = 0;
  uint64_t first = 0;
  uint64_t last = 0;
  uint64_t faults = 0;
  size_t first_class = 0;
};

/// The states, from step `begin` up to `end`, of the runs with some first faults alone.
struct FaultyRun {
  std::optional<FaultPoint> fault;  ///< One that leads through all of them. The fault-free run has none.
  const machine::Cutoff* cutoff = nullptr;
  uint64_t begin = 0;
  uint64_t end = 0;
  std::optional<uint32_t> joins;  ///< The earlier run whose states it has from `end` on.
  results::Verdict verdict;

  std::vector<Injection> injections;  ///< By rising step.
  /// A second fault that is in none of these is never read, and leaves the verdict as it is.
  std::vector<SecondSite> sites;
  results::Spans short_steps;       ///< Only where those have fewer faults.
  std::vector<uint64_t> addresses;  ///< By step, from `begin`. Only if it has a fault that does not fail.
};

/// Which pairs of a segment need a run. First faults that reach equal states share their second ones, and
/// those share a run until they are read.
struct PairPlan {
  struct First {
    FaultPoint fault;
    uint32_t run = 0;  ///< Whose states it has from the next step on.
  };

  std::vector<First> first_faults;
  std::vector<FaultyRun> runs;
  std::vector<results::StepRow> steps;  ///< Those of the first faults.
  size_t class_count = 0;

  /// Visits each run whose states one has from this step on, with the first step at which it does.
  template <typename Visit>
  void follow(uint32_t run, uint64_t step, Visit&& visit) const {
    for (std::optional<uint32_t> next = run; next; next = runs[*next].joins) {
      visit(*next, step);
      step = std::max(step, runs[*next].end);
    }
  }
};

/// With `prunes` false, each pair has a class of its own.
PairPlan plan_pairs(const CampaignSetup& setup, const PairSegment& segment, bool prunes,
                    machine::ForkingRun& machine);

/// Puts the machine into a state from which it goes through those of the run.
void enter(const CampaignSetup& setup, const PairSegment& segment, const FaultyRun& run,
           machine::ForkingRun& machine);

/// The verdict of each class.
std::vector<results::Verdict> run_classes(const CampaignSetup& setup, const PairSegment& segment,
                                          const PairPlan& plan, machine::ForkingRun& machine);

}  // namespace bec::campaign
