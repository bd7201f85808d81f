#pragma once

#include <vector>

#include "schedule/code.h"

namespace bec::schedule {

struct ChainLink {
  ir::BlockId block = 0;
  std::vector<ir::BlockId> bypassed;  ///< The blocks that may run between this one and the next of the chain.
};

/// Blocks that run strictly in turn, each once for each time that the first does. An instruction that moves
/// from one to another therefore costs no steps.
using Chain = std::vector<ChainLink>;

/// Partitions the blocks into chains that are as long as possible.
std::vector<Chain> find_chains(const Code& code);

}  // namespace bec::schedule
