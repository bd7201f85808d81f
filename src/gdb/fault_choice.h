#pragma once

#include "campaign/setup.h"
#include "results/store.h"

namespace bec::gdb {

/// A fault to try on a target.
struct ChosenFault {
  campaign::FaultPoint point;
  machine::Outcome stored = machine::Outcome::Benign;  ///< What the result file says.
  uint64_t weight = 1;                                 ///< The faults of its class, if it is of a plan.
};

/// As many of each outcome as of any other, as far as there are. Within an outcome, each fault that has a row
/// is as likely as any other. The same on every host. Throws InputError if there are too few.
std::vector<ChosenFault> draw_by_outcome(const results::Store& store, const campaign::FaultModel& model,
                                         uint64_t count, uint64_t seed);

/// One fault of each class that the setup's plan has within the results' fault space.
std::vector<ChosenFault> list_classes(const results::Store& store, const campaign::CampaignSetup& setup);

}  // namespace bec::gdb
