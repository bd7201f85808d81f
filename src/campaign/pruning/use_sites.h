#pragma once

#include "campaign/fault_model.h"

namespace bec::campaign {

/// A site for each step that reads a location, whatever the model. Bits that are stuck outlast a write, so
/// they have a site there too. A site's operation is the first of its step.
std::unique_ptr<SiteFinder> sites_at_uses(const FaultModel& model, const machine::FaultFreeRun& fault_free);

/// A site for each location at each step, whether it is read or not. That prunes nothing.
std::unique_ptr<SiteFinder> sites_at_every_step(const FaultModel& model);

}  // namespace bec::campaign
