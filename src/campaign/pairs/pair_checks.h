#pragma once

#include "campaign/runner.h"
#include "results/pairs.h"

/// `bec plan` and `bec validate` for pairs.
namespace bec::campaign {

struct PairRepresentative {
  uint64_t class_number = 0;
  std::optional<FaultPoint>
      first;  ///< Unset if the first faults have died out, so that the second is enough.
  FaultPoint second;
  uint64_t weight = 0;  ///< The pairs in its class.
};

struct PairPlanTotals {
  uint64_t first_faults = 0;
  uint64_t pairs = 0;
  uint64_t unread =
      0;  ///< The pairs that have the outcome of their first fault, since nothing reads the second.
  uint64_t classes = 0;
};

/// It runs each first fault alone, and no pair. `visit` may be empty.
PairPlanTotals list_pair_plan(const CampaignSetup& setup,
                              const std::function<void(const PairRepresentative&)>& visit);

struct PairCounterexample {
  FaultPoint first;
  FaultPoint second;
  results::Verdict planned;
  results::Verdict actual;
};

struct PairValidation {
  results::Tally outcomes;  ///< From a run of each pair.
  uint64_t classes = 0;
  uint64_t wrong_outcomes = 0;  ///< The pairs that the plan gives another outcome or ending.
  std::vector<PairCounterexample> counterexamples;  ///< The first few.
};

/// Runs every pair, and holds the pruned campaign against that.
PairValidation validate_pairs(const CampaignSetup& setup, Runner& runner);

}  // namespace bec::campaign
