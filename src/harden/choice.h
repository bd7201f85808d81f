#pragma once

#include <vector>

#include "harden/costs.h"

namespace bec::harden {

struct ChosenValue {
  ValueId value = 0;
  int64_t steps = 0;  ///< Its price, given those that were chosen before it.
};

struct Choice {
  std::vector<ChosenValue> values;  ///< In the order in which they were chosen.
  uint64_t added_steps = 0;
  uint64_t remaining_sdc =
      0;  ///< Expected of the protected build, whose longer run exposes the rest for longer.
  uint64_t unprotectable_sdc = 0;  ///< What no plan can remove from the campaigns' own count.
};

/// Takes the values that remove most silent corruption for each added step, until `budget` steps are nearly
/// spent or nothing more pays.
Choice choose(const Profile& profile, Costs& costs, uint64_t budget);

}  // namespace bec::harden
