#pragma once

#include "schedule/region.h"

namespace bec::schedule {

enum class Preference : uint8_t { KillMost, KillFewest };

/// The paper's Algorithm 4: of the ready nodes, always takes the one that kills the most exposed bits, less
/// those that its results expose, or the one that kills the fewest. Ties keep the given order.
Order list_schedule(const SchedulingRegion& region, Preference preference);

}  // namespace bec::schedule
