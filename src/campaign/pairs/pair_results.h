#pragma once

#include "campaign/pairs/alone.h"
#include "campaign/pairs/pair_plan.h"

namespace bec::campaign {

/// The rows and counts of a plan whose classes have these verdicts, but for its joint failures.
results::PairResults collect_pairs(const CampaignSetup& setup, const PairPlan& plan,
                                   std::span<const results::Verdict> verdicts);

/// Adds the failing pairs of which neither fault fails alone.
void add_joint_failures(const CampaignSetup& setup, const PairPlan& plan, const Arrivals& arrivals,
                        machine::ForkingRun& machine, results::PairResults& results);

/// How many second faults a run has from this step to its end.
uint64_t count_second_faults(const CampaignSetup& setup, const FaultyRun& run, uint64_t step);

}  // namespace bec::campaign
