#pragma once

#include <optional>
#include <span>
#include <vector>

#include "protect/plan.h"

namespace bec::protect {

/// A value of the function that is being compiled.
struct Candidate {
  std::vector<Anchor> anchors;
  double exposure =
      0;  ///< A guess at how long it is live. Of two that fit alike, a plan means the more exposed.
};

/// For each entry, the index of the candidate that fits it best, or none if it is stale. Entries that are
/// alike get different ones, as far as there are enough. An anchor still fits once its line or its column has
/// changed.
std::vector<std::optional<size_t>> match(std::span<const PlannedValue> entries,
                                         std::span<const Candidate> candidates);

/// Whether the entry tells of this instruction, as one that makes its value.
bool names_maker(const PlannedValue& entry, const Anchor& maker);

}  // namespace bec::protect
