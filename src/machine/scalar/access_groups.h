#pragma once

#include <span>

#include "machine/translation/translated_step.h"

namespace bec::machine {

/// Accesses of one block through one value of a base register. One test, before the step of the first, serves
/// all.
struct AccessGroup {
  struct Extent {
    int64_t first = 0;
    int64_t end = 0;
  };

  const TranslatedStep* step = nullptr;
  const Region* region = nullptr;
  Slot base = slot::zero;
  unsigned alignment = 1;
  Extent all;  ///< From the base. It starts at a multiple of `alignment`.
  std::optional<Extent> stored;
  std::vector<const Operation*> members;
};

/// Those with several members, in the order of their steps.
std::vector<AccessGroup> find_access_groups(std::span<TranslatedStep* const> block);

}  // namespace bec::machine
