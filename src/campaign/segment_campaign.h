#pragma once

#include "campaign/runner.h"
#include "results/segment_results.h"

namespace bec::campaign {

/// Plans a segment and makes its runs. Gives the outcome of each of its faults that is in the fault space and
/// in the shard. `share` is for the progress report.
results::SegmentResults run_segment(const CampaignSetup& setup, Runner& runner, const Segment& segment,
                                    results::Shard shard, double share);

}  // namespace bec::campaign
