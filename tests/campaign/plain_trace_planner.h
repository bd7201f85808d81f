#pragma once

#include "campaign/pruning/trace_planner.h"

namespace bec::campaign {

/// The rules of `plan_from_trace`, with each flip followed by itself and every state remembered.
Plan plan_bit_by_bit(const Segment& segment, const machine::Target& target,
                     const machine::FaultFreeRun& fault_free, const analysis::Analysis* analysis);

}  // namespace bec::campaign
