#pragma once

#include <cstdint>
#include <vector>

#include "ir/program.h"

namespace bec::schedule {

/// How one block uses the stack slots that hold spilled values.
struct SpillBlock {
  struct Access {
    uint32_t slot = 0;
    bool stores = false;
    uint32_t steps = 0;  ///< Those of the block before it.
  };
  std::vector<ir::BlockId> predecessors;
  double frequency = 1;
  uint32_t steps = 0;
  std::vector<Access> accesses;  ///< In order.
};

/// The bits of the slots that are yet to be loaded, summed over the steps that one call is expected to take.
double spill_surface(const std::vector<SpillBlock>& blocks, const std::vector<unsigned>& slot_bits);

}  // namespace bec::schedule
