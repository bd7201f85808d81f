#pragma once

#include "campaign/pairs/pair_plan.h"

namespace bec::campaign {

/// Walks along each of the plan's runs, and gives it its injections and sites.
void add_second_sites(const CampaignSetup& setup, const PairSegment& segment, bool prunes,
                      machine::ForkingRun& machine, PairPlan& plan);

}  // namespace bec::campaign
