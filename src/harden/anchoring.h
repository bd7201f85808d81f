#pragma once

#include <vector>

#include "harden/costs.h"
#include "protect/anchors.h"

namespace bec::harden {

/// By value: the instructions that make it, and then those that read it, each with the most telling first.
std::vector<std::vector<protect::Anchor>> anchors_of_values(const Profile& profile, const Costs& costs);

/// Those of one value's anchors that its entry gets: all that make it, and a few that read it.
std::vector<protect::Anchor> for_plan(const std::vector<protect::Anchor>& anchors);

/// By value: the far busier ones that its entry would fit as well, such as the same value in an unrolled loop
/// and in its remainder. The plugin would take one of those for it, unless they have entries of their own.
std::vector<std::vector<ValueId>> busier_twins(const Profile& profile, const Costs& costs);

}  // namespace bec::harden
