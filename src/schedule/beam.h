#pragma once

#include <span>

#include "schedule/region.h"

namespace bec::schedule {

inline constexpr size_t max_window = 64;

/// Reorders `window`, up to `max_window` consecutive nodes of a valid order, if that rates better. `walk`
/// stands just after the window.
///
/// What is exposed at a point depends only on the set of nodes after it, not on their order. So the search
/// places nodes from the last to the first and keeps only the best way to each set, and of those the `width`
/// most promising. It is exact when no more than `width` sets have the same size.
void search_window(const SchedulingRegion& region, std::span<NodeId> window, const BackwardWalk& walk,
                   size_t width);

}  // namespace bec::schedule
