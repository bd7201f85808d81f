#pragma once

#include <vector>

#include "analysis/flow_graph.h"

namespace bec::analysis {

/// By function, whether it can affect the frames of the `chosen` ones. Those that jump into one share its
/// frame, and those that any of these enters decide what its calls preserve.
std::vector<bool> bearing_on(const FlowGraph& graph, const std::vector<ir::FunctionId>& chosen);

}  // namespace bec::analysis
