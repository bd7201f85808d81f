#include "schedule/region.h"

#include <bit>
#include <numeric>

namespace bec::schedule {

Order SchedulingRegion::given_order() const {
  Order order(nodes.size());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

BackwardWalk::BackwardWalk(const SchedulingRegion& region) : values_(region.values.size()) {
  for (ValueId id = 0; id < values_.size(); ++id) {
    values_[id].bank = region.values[id].bank;
    if (region.values[id].exposed_at_end != 0) expose(id, region.values[id].exposed_at_end);
  }
}

void BackwardWalk::expose(ValueId value, uint64_t bits) {
  State& state = values_[value];
  pressure_.bits += std::popcount(bits & ~state.exposed);
  pressure_.registers[static_cast<size_t>(state.bank)] += !state.live;
  state.exposed |= bits;
  state.live = true;
}

Pressure BackwardWalk::pass(const Node& node) {
  for (const Use& use : node.uses) {
    if (use.throughout) expose(use.value, use.bits);
  }
  const Pressure during = pressure_;
  for (const ValueId value : node.definitions) {
    State& state = values_[value];
    pressure_.bits -= std::popcount(state.exposed);
    pressure_.registers[static_cast<size_t>(state.bank)] -= state.live;
    state = {.bank = state.bank};
  }
  for (const Use& use : node.uses) expose(use.value, use.bits);
  return during;
}

Rating rate(const SchedulingRegion& region, std::span<const NodeId> nodes, BackwardWalk& walk) {
  Rating rating;
  for (size_t position = nodes.size(); position-- > 0;) {
    const Node& node = region.nodes[nodes[position]];
    const Pressure during = walk.pass(node);
    rating.surface += node.steps * during.bits;
    rating.excess_registers += during.excess(node.register_limit);
  }
  return rating;
}

Rating rate(const SchedulingRegion& region, const Order& order) {
  BackwardWalk walk(region);
  return rate(region, order, walk);
}

void limit_registers(SchedulingRegion& region) {
  BackwardWalk walk(region);
  RegisterCounts peak = {};
  for (size_t id = region.nodes.size(); id-- > 0;) {
    Node& node = region.nodes[id];
    node.register_limit = walk.pass(node).registers;
    for (size_t bank = 0; bank < bank_count; ++bank) {
      peak[bank] = std::max({peak[bank], node.register_limit[bank], walk.pressure().registers[bank]});
    }
  }
  for (Node& node : region.nodes) {
    if (!node.is_gap) node.register_limit = peak;
    node.register_limit[static_cast<size_t>(Bank::Flags)] = no_limit;
  }
}

}  // namespace bec::schedule
