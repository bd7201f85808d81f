#pragma once

#include "analysis/analysis.h"
#include "campaign/plan.h"

namespace bec::campaign {

/// Follows each flip along the fault-free run, with its values, for a bounded number of reads. Flips that
/// come to the same state with the same trace are one class. Without `analysis`, a wrong value that the
/// fault-free run does not read again still counts as state, so fewer flips reach equal states.
Plan plan_from_trace(const Segment& segment, const machine::Target& target,
                     const machine::FaultFreeRun& fault_free, const analysis::Analysis* analysis);

/// The same without `analysis`, for the `wanted` sites only. The flips of the others keep classes of their
/// own.
Plan plan_sites_from_trace(const Segment& segment, const machine::Target& target,
                           const machine::FaultFreeRun& fault_free, const std::vector<bool>& wanted);

}  // namespace bec::campaign
