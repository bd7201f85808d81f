#pragma once

#include "campaign/fault_model.h"

namespace bec::campaign {

/// One bit of one register flips, and stays so until it is overwritten.
std::unique_ptr<FaultModel> register_flips(platform::Guest& guest, PruningLevel level);

}  // namespace bec::campaign
