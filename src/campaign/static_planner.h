#pragma once

#include "analysis/analysis.h"
#include "campaign/plan.h"

namespace bec::campaign {

/// Places the links of the static analysis in time.
Plan plan_statically(const Segment& segment, const machine::Target& target,
                     const analysis::Analysis& analysis);

/// The edge by which the fault-free run left the step.
analysis::Edge edge_of(const machine::Step& step);

}  // namespace bec::campaign
