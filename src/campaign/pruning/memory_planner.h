#pragma once

#include "campaign/fault_model.h"

namespace bec::campaign {

/// Follows the wrong bits of each load into its register, with the fault-free run's values and no static
/// fact. The segment has its register sites. The faults of one location reach over `extent` bytes.
Plan plan_memory_faults(const Segment& segment, const FaultModel& model,
                        const machine::FaultFreeRun& fault_free, unsigned extent);

}  // namespace bec::campaign
