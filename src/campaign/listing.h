#pragma once

#include <functional>

#include "campaign/setup.h"

namespace bec::campaign {

/// One bit of one interval between accesses to a location.
struct PlannedFault {
  uint64_t first = 0;
  uint64_t last = 0;
  Location location = 0;
  unsigned bit = 0;
  uint64_t class_number = 0;  ///< From 1, over the whole run; 0 is masked.
};

struct Representative {
  uint64_t class_number = 0;
  FaultPoint fault;
  uint64_t weight = 0;  ///< The faults in its class.
  uint64_t address = 0;
  uint64_t occurrence = 0;  ///< How often the run has executed that address before.
  bool assumes_graph =
      false;  ///< The class holds only if the representative's run stays on the control-flow graph.
  std::optional<machine::Outcome> known_outcome;
};

/// The rows of the paper's Table III.
struct PlanTotals {
  uint64_t value_runs = 0;  ///< What level `value` runs.
  uint64_t masked = 0;      ///< Of those, the masked ones.
  uint64_t classes = 0;
  uint64_t settled = 0;   ///< The classes whose outcome is known without a run.
  uint64_t assuming = 0;  ///< The classes that hold only while a run stays on the control-flow graph.
  uint64_t surface = 0;

  double pruned() const {
    return value_runs == 0 ? 0 : 1 - static_cast<double>(classes) / static_cast<double>(value_runs);
  }
};

/// Streams the plan to the visitors that are set.
PlanTotals list_plan(const CampaignSetup& setup, const std::function<void(const PlannedFault&)>& visit_fault,
                     const std::function<void(const Representative&)>& visit_representative);

}  // namespace bec::campaign
