#pragma once

#include <optional>

#include "machine/fault_free_run.h"
#include "platform/guest.h"
#include "results/store.h"

namespace bec::campaign {

results::FaultFreeRecord describe_fault_free(const platform::Guest& guest);

std::optional<results::HorizonRecord> describe_horizon(const platform::Guest& guest,
                                                       const machine::FaultFreeRun& fault_free);

/// What the fault-free run of these results did. Files of format 1 do not say, so it is made again. Nothing
/// if that fails or gives another trace, as when an input file has changed.
std::optional<results::FaultFreeRecord> recall_fault_free(const results::Store& store);

}  // namespace bec::campaign
