#pragma once

#include <functional>

#include "machine/translation/translation.h"

namespace bec::machine {

/// Steps after a branch that all lanes go through, each taking part only in those of its own way, until the
/// ways have met again. Every edge to a later member is followed, and every other one leaves the region.
using PredicatedRegion = std::vector<const TranslatedStep*>;

/// The smallest such region, with the branch first. Empty if it would have more than `most_steps`.
PredicatedRegion find_predicated_region(const TranslatedStep& branch, Translation& translation,
                                        size_t most_steps,
                                        const std::function<bool(const TranslatedStep&)>& may_include);

}  // namespace bec::machine
