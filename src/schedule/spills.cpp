#include "schedule/spills.h"

#include <map>
#include <span>

namespace bec::schedule {
namespace {

using AccessesByBlock = std::map<ir::BlockId, std::vector<SpillBlock::Access>>;

/// By block: whether a load of the slot can follow it with no store in between.
std::vector<bool> live_at_ends(const std::vector<SpillBlock>& blocks, const AccessesByBlock& accesses) {
  std::vector<bool> live(blocks.size());
  std::vector<ir::BlockId> live_at_start;
  for (const auto& [block, own] : accesses) {
    if (!own.front().stores) live_at_start.push_back(block);
  }
  while (!live_at_start.empty()) {
    const ir::BlockId block = live_at_start.back();
    live_at_start.pop_back();
    for (const ir::BlockId before : blocks[block].predecessors) {
      if (!live[before] && !accesses.contains(before)) live_at_start.push_back(before);
      live[before] = true;
    }
  }
  return live;
}

uint32_t live_steps(const SpillBlock& block, std::span<const SpillBlock::Access> accesses, bool live_at_end) {
  uint32_t sum = 0;
  uint32_t previous = 0;
  for (const SpillBlock::Access& access : accesses) {
    if (!access.stores) sum += access.steps - previous;
    previous = access.steps;
  }
  return live_at_end ? sum + block.steps - previous : sum;
}

}  // namespace

double spill_surface(const std::vector<SpillBlock>& blocks, const std::vector<unsigned>& slot_bits) {
  std::map<uint32_t, AccessesByBlock> by_slot;
  for (ir::BlockId id = 0; id < blocks.size(); ++id) {
    for (const SpillBlock::Access& access : blocks[id].accesses) by_slot[access.slot][id].push_back(access);
  }
  double sum = 0;
  for (const auto& [slot, accesses] : by_slot) {
    const std::vector<bool> live = live_at_ends(blocks, accesses);
    for (ir::BlockId id = 0; id < blocks.size(); ++id) {
      std::span<const SpillBlock::Access> own;
      if (const auto found = accesses.find(id); found != accesses.end()) own = found->second;
      sum += blocks[id].frequency * slot_bits[slot] * live_steps(blocks[id], own, live[id]);
    }
  }
  return sum;
}

}  // namespace bec::schedule
