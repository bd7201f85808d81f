#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ir/edges.h"

namespace bec::ir {

/// An order of a graph's nodes in which each loop is contiguous and starts with its header, and every edge
/// leads forward unless it closes a loop.
struct LoopOrder {
  std::vector<uint32_t> position;  ///< By node.
  std::vector<uint32_t> loop_end;  ///< By node: the last position of the loop it heads, else its own.
};

/// `successors` is indexed by node. Among a loop's entries, the lowest-numbered one becomes its header.
LoopOrder loop_order(std::span<const Edges> successors);

}  // namespace bec::ir
