#include "schedule/flow.h"

#include <algorithm>

namespace bec::schedule {

LiveRange::LiveRange(const Flow& flow, Point definition, std::span<const Point> uses)
    : definition_(definition) {
  std::vector<ir::BlockId> pending;
  const auto extend = [&](ir::BlockId block, uint32_t steps) {
    const auto [end, is_new] = ends_.try_emplace(block, steps);
    end->second = std::max(end->second, steps);
    if (is_new && block != definition.block) pending.push_back(block);
  };
  for (const Point use : uses) extend(use.block, use.steps);
  while (!pending.empty()) {
    const ir::BlockId block = pending.back();
    pending.pop_back();
    for (const ir::BlockId before : flow.blocks[block].predecessors)
      extend(before, flow.blocks[before].steps);
  }
}

bool LiveRange::reaches(Point point) const {
  const auto end = ends_.find(point.block);
  return end != ends_.end() && point.steps <= end->second;
}

double LiveRange::expected_steps(const Flow& flow) const {
  double sum = 0;
  for (const auto [block, end] : ends_) {
    const double start = block == definition_.block ? definition_.steps : 0;
    sum += flow.blocks[block].frequency * (end - start);
  }
  return sum;
}

}  // namespace bec::schedule
