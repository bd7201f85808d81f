#pragma once

#include "analysis/analysis.h"
#include "campaign/plan.h"
#include "campaign/pruning/departures.h"

namespace bec::campaign {

analysis::Edge edge_of(const machine::Executed& operation);

/// The place in the recovered program of a micro-operation that was executed outside any departure.
ir::InstructionId id_of(const ir::Program& program, const ir::Instruction& executed);

/// Chains the static links along the segment. The run only tells which read comes next, which edge a branch
/// takes, and where the analysis does not hold.
Plan plan_statically(const Segment& segment, const analysis::Analysis& analysis, const Departures& departures,
                     const machine::FaultFreeRun& fault_free);

}  // namespace bec::campaign
