#pragma once

#include "campaign/segment.h"

namespace bec::campaign {

/// A site for each read of a register, linked to the next access. Segments must be a multiple of the run's
/// window long. Locations are the registers' numbers.
std::unique_ptr<SiteFinder> sites_at_register_reads(const machine::Target& target,
                                                    const machine::FaultFreeRun& fault_free);

/// Gives a segment its `register_sites` too.
std::unique_ptr<SiteFinder> with_register_links(std::unique_ptr<SiteFinder> sites,
                                                const machine::Target& target,
                                                const machine::FaultFreeRun& fault_free);

}  // namespace bec::campaign
