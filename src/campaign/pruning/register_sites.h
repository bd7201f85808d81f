#pragma once

#include "campaign/segment.h"

namespace bec::campaign {

/// A site for each read of a register, linked to the next access. Segments must be a multiple of the run's
/// window long. Locations are the registers' numbers.
std::unique_ptr<SiteFinder> sites_at_register_reads(const machine::Target& target,
                                                    const machine::FaultFreeRun& fault_free);

/// A site for each location at each step, whether it is read or not. That prunes nothing, in any model.
std::unique_ptr<SiteFinder> sites_at_every_step(std::vector<machine::RegisterInfo> locations);

}  // namespace bec::campaign
