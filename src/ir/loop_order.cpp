#include "ir/loop_order.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace bec::ir {
namespace {

using Nodes = std::vector<uint32_t>;

/// Bourdoncle's scheme: order the strongly connected components, then each one again without its header.
class LoopOrderer {
 public:
  explicit LoopOrderer(std::span<const Edges> successors)
      : successors_(successors),
        index_(successors.size(), done),
        low_(successors.size()),
        component_(successors.size()),
        is_entry_(successors.size()),
        order_{Nodes(successors.size()), Nodes(successors.size())} {}

  LoopOrder run() && {
    Nodes all(successors_.size());
    std::iota(all.begin(), all.end(), 0);
    place(all, 0);
    return std::move(order_);
  }

 private:
  static constexpr uint32_t unvisited = 0;
  static constexpr uint32_t done = ~uint32_t{0};
  /// Each level costs a pass over its nodes; deeper nests stay in the order found, to keep the time linear.
  static constexpr unsigned deepest_nest = 24;

  void place(std::span<const uint32_t> nodes, unsigned depth) {
    Nodes found = components(nodes);
    for (const uint32_t node : nodes) {
      for (const uint32_t next : successors_[node]) {
        if (component_[next] != component_[node]) is_entry_[next] = true;
      }
    }
    for (auto end = found.end(); end != found.begin();) {
      auto first = end - 1;
      while (first != found.begin() && component_[first[-1]] == component_[*first]) --first;
      place_component({first, std::exchange(end, first)}, depth);
    }
  }

  void place_component(std::span<uint32_t> members, unsigned depth) {
    const auto slot = std::ranges::min_element(
        members, {}, [&](uint32_t node) { return std::pair(!is_entry_[node], node); });
    std::rotate(members.begin(), slot, slot + 1);
    const uint32_t header = members.front();
    const std::span<uint32_t> body = members.subspan(1);
    append(header);
    if (depth == deepest_nest) {
      for (const uint32_t node : body) append(node);
    } else if (!body.empty()) {
      for (const uint32_t node : body) is_entry_[node] = false;
      for (const uint32_t next : successors_[header]) is_entry_[next] = true;
      place(body, depth + 1);
    }
    order_.loop_end[header] = next_position_ - 1;
  }

  void append(uint32_t node) { order_.position[node] = order_.loop_end[node] = next_position_++; }

  /// Tarjan's algorithm on the subgraph, without recursion. Returns the nodes by component, the last first.
  Nodes components(std::span<const uint32_t> nodes) {
    for (const uint32_t node : nodes) index_[node] = unvisited;
    Nodes found;
    found.reserve(nodes.size());
    Nodes open;
    std::vector<std::pair<uint32_t, size_t>> path;
    uint32_t visits = 0;
    const auto enter = [&](uint32_t node) {
      index_[node] = low_[node] = ++visits;
      open.push_back(node);
      path.emplace_back(node, 0);
    };
    for (const uint32_t root : nodes) {
      if (index_[root] == unvisited) enter(root);
      while (!path.empty()) {
        const auto [node, edge] = path.back();
        if (edge < successors_[node].size()) {
          ++path.back().second;
          const uint32_t next = successors_[node][edge];
          if (index_[next] == unvisited) {
            enter(next);
          } else {
            low_[node] = std::min(low_[node], index_[next]);
          }
          continue;
        }
        path.pop_back();
        if (!path.empty()) low_[path.back().first] = std::min(low_[path.back().first], low_[node]);
        if (low_[node] != index_[node]) continue;
        const auto first = std::find(open.rbegin(), open.rend(), node).base() - 1;
        ++component_count_;
        for (const uint32_t member : std::span(first, open.end())) {
          found.push_back(member);
          index_[member] = done;
          component_[member] = component_count_;
        }
        open.erase(first, open.end());
      }
    }
    return found;
  }

  std::span<const Edges> successors_;
  Nodes index_;
  Nodes low_;
  Nodes component_;
  std::vector<bool> is_entry_;
  LoopOrder order_;
  uint32_t component_count_ = 0;
  uint32_t next_position_ = 0;
};

}  // namespace

LoopOrder loop_order(std::span<const Edges> successors) { return LoopOrderer(successors).run(); }

}  // namespace bec::ir
