#pragma once

#include "analysis/analysis.h"
#include "campaign/plan.h"

namespace bec::campaign {

/// Places the links of the static analysis in time.
Plan plan_statically(const Segment& segment, const analysis::Analysis& analysis);

/// The edge by which the fault-free run left the operation.
analysis::Edge edge_of(const machine::Executed& operation);

}  // namespace bec::campaign
