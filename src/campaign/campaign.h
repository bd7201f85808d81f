#pragma once

#include <functional>

#include "campaign/runner.h"
#include "results/store.h"

namespace bec::campaign {

/// The most faults that a sample may have: they are all held in memory.
inline constexpr uint64_t largest_sample = 20'000'000;

/// What a result file of this campaign starts with. Throws InputError for a sample that is too large.
results::Preamble describe_campaign(const CampaignSetup& setup, const std::optional<results::Sample>& sample,
                                    results::Shard shard);

/// Finds the outcomes of the campaign that `header` describes, from segment `first_segment` on, and hands
/// them to `store` in order.
void run_campaign(const CampaignSetup& setup, Runner& runner, const results::Header& header,
                  uint64_t first_segment, const std::function<void(const results::SegmentResults&)>& store);

}  // namespace bec::campaign
