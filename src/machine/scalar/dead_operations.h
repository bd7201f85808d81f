#pragma once

#include <absl/container/flat_hash_set.h>

#include "machine/translation/translated_step.h"

namespace bec::machine {

/// Adds the computations of flags, and of temporaries for those, that the block overwrites before they are
/// read and before it can be left. `flags` has a bit for each slot that is one.
void find_dead_operations(std::span<TranslatedStep* const> block, uint32_t flags,
                          absl::flat_hash_set<const Operation*>& dead);

}  // namespace bec::machine
