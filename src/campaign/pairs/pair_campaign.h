#pragma once

#include "campaign/runner.h"
#include "results/segment_results.h"

namespace bec::campaign {

/// Adds to a header what a campaign on pairs needs. Throws InputError if there are too many.
void describe_pairs(const CampaignSetup& setup, results::Header& header);

/// As `run_campaign`. Each segment belongs to one shard, and is empty in the others.
void run_pairs(const CampaignSetup& setup, Runner& runner, const results::Header& header,
               uint64_t first_segment, const std::function<void(const results::SegmentResults&)>& store);

}  // namespace bec::campaign
