#pragma once

#include "analysis/analysis.h"
#include "campaign/plan.h"

namespace bec::campaign {

/// Applies the analysis's masked bits and equivalences to each executed instruction of the segment.
Plan plan_statically(const Segment& segment, const analysis::Analysis& analysis);

/// The edge by which the fault-free run left the operation.
analysis::Edge edge_of(const machine::Executed& operation);

}  // namespace bec::campaign
