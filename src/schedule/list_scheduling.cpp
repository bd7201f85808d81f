#include "schedule/list_scheduling.h"

#include <bit>

#include "bits/word.h"

namespace bec::schedule {
namespace {

/// For each bit of a value, counts the uses that demand it and are not scheduled yet.
class PendingUses {
 public:
  void add(uint64_t demanded, int32_t change) {
    bits::for_each_bit(demanded, [&](unsigned bit) {
      counts_[bit] += change;
      exposed_ = (exposed_ & ~bits::bit(bit)) | (uint64_t{counts_[bit] > 0} << bit);
      last_ = (last_ & ~bits::bit(bit)) | (uint64_t{counts_[bit] == 1} << bit);
    });
  }

  int exposed() const { return std::popcount(exposed_); }
  int killed_by(const Use& use) const { return std::popcount(use.bits & last_); }

 private:
  std::array<int32_t, 64> counts_ = {};
  uint64_t exposed_ = 0;
  uint64_t last_ = 0;
};

}  // namespace

Order list_schedule(const SchedulingRegion& region, Preference preference) {
  const size_t size = region.nodes.size();
  std::vector<PendingUses> pending(region.values.size());
  for (ValueId value = 0; value < pending.size(); ++value) {
    pending[value].add(region.values[value].exposed_at_end, 1);
  }
  std::vector<std::vector<NodeId>> successors(size);
  std::vector<size_t> waiting_for(size);
  std::vector<NodeId> ready;
  for (NodeId id = 0; id < size; ++id) {
    const Node& node = region.nodes[id];
    for (const Use& use : node.uses) pending[use.value].add(use.bits, 1);
    for (const NodeId predecessor : node.predecessors) successors[predecessor].push_back(id);
    waiting_for[id] = node.predecessors.size();
    if (waiting_for[id] == 0) ready.push_back(id);
  }

  const auto priority = [&](NodeId id) {
    int killed = 0;
    for (const Use& use : region.nodes[id].uses) killed += pending[use.value].killed_by(use);
    for (const ValueId value : region.nodes[id].definitions) killed -= pending[value].exposed();
    return std::pair(preference == Preference::KillMost ? -killed : killed, id);
  };
  Order order;
  while (!ready.empty()) {
    const auto chosen = std::ranges::min_element(ready, {}, priority);
    const NodeId id = order.emplace_back(*chosen);
    ready.erase(chosen);
    for (const Use& use : region.nodes[id].uses) pending[use.value].add(use.bits, -1);
    for (const NodeId successor : successors[id]) {
      if (--waiting_for[successor] == 0) ready.push_back(successor);
    }
  }
  return order;
}

}  // namespace bec::schedule
