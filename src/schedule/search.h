#pragma once

#include "schedule/region.h"

namespace bec::schedule {

/// Regions of up to this many nodes get the best order that there is.
inline constexpr size_t exact_search_limit = 8;

/// An order that rates better than the given one, or else the given one. Time is linear in the number of
/// nodes and about linear in `width`, the number of partial orders that the beam search keeps.
Order least_surface_order(const SchedulingRegion& region, size_t width);

}  // namespace bec::schedule
