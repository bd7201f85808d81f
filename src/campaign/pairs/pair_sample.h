#pragma once

#include "campaign/pairs/alone.h"
#include "results/segment_results.h"

namespace bec::campaign {

/// How many pairs there are is known only once every first fault has been run. So a sample draws candidates:
/// a first fault, any later step within the budget, and a second fault. It keeps those whose step the run
/// with the first fault retires, which makes each pair as likely as any other. Throws InputError if there are
/// too many to count.
uint64_t count_pair_candidates(const CampaignSetup& setup);

/// Draws and runs so many pairs, which depend only on the sample and on the segment's number.
void sample_pairs(const CampaignSetup& setup, const results::Sample& sample, uint64_t count,
                  const Arrivals& arrivals, machine::ForkingRun& machine, results::SegmentResults& results);

}  // namespace bec::campaign
