#include "machine/vector/block_versions.h"

namespace bec::machine {

BlockVersions::BlockVersions(const VectorBlocks::Setting& setting)
    : setting_(setting), versions_(setting.checkpoints.domains().size()) {
  const Checkpoints& checkpoints = setting.checkpoints;
  for (Window number = 1; number < checkpoints.end(); ++number) {
    if (!checkpoints[number].is_conditional) boundaries_.insert(checkpoints[number].pc);
  }
  for (const SpecialStep& special : checkpoints.special_steps())
    boundaries_.insert({special.pc, special.next_pc});
}

VectorBlocks* BlockVersions::of(uint32_t domain) {
  if (domain >= versions_.size()) return nullptr;
  std::unique_ptr<VectorBlocks>& version = versions_[domain];
  if (!version)
    version = std::make_unique<VectorBlocks>(setting_, setting_.checkpoints.domains()[domain], boundaries_);
  return version->code() != nullptr ? version.get() : nullptr;
}

bool BlockVersions::adapt() {
  bool has_adapted = false;
  for (const auto& version : versions_)
    has_adapted |= version && version->code() != nullptr && version->adapt();
  return has_adapted;
}

uint64_t BlockVersions::cost_of_adapting() const {
  uint64_t cost = 0;
  for (const auto& version : versions_) {
    if (version) cost += version->node_count() * version->compilations() * version->compilations() / 16;
  }
  return cost;
}

}  // namespace bec::machine
