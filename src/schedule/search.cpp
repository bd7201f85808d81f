#include "schedule/search.h"

#include "schedule/beam.h"

namespace bec::schedule {
namespace {

/// The most sets of one size among `exact_search_limit` nodes: 8 choose 4.
constexpr size_t exact_width = 70;

/// Orders the nodes depth first, so that each comes just before the first node that depends on it. This moves
/// nodes further than any window reaches.
Order demand_order(const SchedulingRegion& region) {
  const size_t size = region.nodes.size();
  std::vector<bool> defines_used_value(size);
  std::vector<NodeId> definer(region.values.size(), size);
  std::vector<uint32_t> depth(size);
  for (NodeId id = 0; id < size; ++id) {
    const Node& node = region.nodes[id];
    for (const Use& use : node.uses) {
      if (definer[use.value] != size) defines_used_value[definer[use.value]] = true;
    }
    for (const ValueId value : node.definitions) definer[value] = id;
    for (const NodeId predecessor : node.predecessors)
      depth[id] = std::max(depth[id], depth[predecessor] + 1);
  }

  Order order;
  std::vector<bool> expanded(size);
  std::vector<bool> placed(size);
  std::vector<NodeId> stack;
  for (NodeId root = 0; root < size; ++root) {
    if (!defines_used_value[root] || region.nodes[root].is_gap) stack.push_back(root);
    while (!stack.empty()) {
      const NodeId id = stack.back();
      if (expanded[id]) {
        stack.pop_back();
        if (!placed[id]) order.push_back(id);
        placed[id] = true;
        continue;
      }
      expanded[id] = true;
      const auto& needs = region.nodes[id].predecessors;
      const auto pushed = stack.insert(stack.end(), needs.begin(), needs.end());
      // The deepest predecessor goes first, so that the results of the others are live for fewer steps.
      std::sort(pushed, stack.end(),
                [&](NodeId a, NodeId b) { return depth[a] != depth[b] ? depth[a] < depth[b] : a > b; });
    }
  }
  return order;
}

/// Searches windows that overlap by half, from the last to the first.
void sweep(const SchedulingRegion& region, Order& order, size_t width) {
  BackwardWalk walk(region);
  for (size_t end = order.size();; end -= max_window / 2) {
    const size_t size = std::min(end, max_window);
    const std::span window = std::span(order).subspan(end - size, size);
    search_window(region, window, walk, width);
    if (size == end) return;
    rate(region, window.last(max_window / 2), walk);
  }
}

}  // namespace

Order least_surface_order(const SchedulingRegion& region, size_t width) {
  Order order = region.given_order();
  if (order.size() <= exact_search_limit) {
    sweep(region, order, exact_width);
    return order;
  }
  if (Order on_demand = demand_order(region); rate(region, on_demand) < rate(region, order)) {
    order = std::move(on_demand);
  }
  sweep(region, order, width);
  return order;
}

}  // namespace bec::schedule
