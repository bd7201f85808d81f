#pragma once

#include "machine/vector/vector_blocks.h"

namespace bec::machine {

/// Vector code has the rights of its lanes built in, so each domain of the fault-free run has its own. A lane
/// always has that run's rights: it cannot join with other settings, and leaves before it could make any.
class BlockVersions {
 public:
  explicit BlockVersions(const VectorBlocks::Setting& setting);

  /// It is compiled when it is first asked for. Null if it cannot be.
  VectorBlocks* of(uint32_t domain);
  bool is_boundary(uint64_t pc) const { return boundaries_.contains(pc); }

  /// Between two batches: compiles again those that have something to learn. Returns whether any had.
  bool adapt();
  /// How many lanes must have dropped out for that to pay. It takes more of them each time.
  uint64_t cost_of_adapting() const;

 private:
  VectorBlocks::Setting setting_;
  absl::flat_hash_set<uint64_t> boundaries_;
  std::vector<std::unique_ptr<VectorBlocks>> versions_;  // By domain.
};

}  // namespace bec::machine
