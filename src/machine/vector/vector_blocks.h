#pragma once

#include <absl/container/flat_hash_set.h>

#include "machine/checkpoints/checkpoints.h"
#include "machine/vector/vector_code.h"

namespace bec::machine {

/// The vector code for the paths of the fault-free run in one domain. It starts by expecting lanes to agree
/// on every address and on most branches, and is compiled again where they do not.
class VectorBlocks {
 public:
  struct Setting {
    const FaultFreeRun& fault_free;
    const Checkpoints& checkpoints;
    Translation& translation;
    const LaneLayout& layout;
    LaneState& state;
    const uint8_t* shared_storage;
    CodeKind kind;
    bool is_eager;
  };

  /// No block goes past one of the `boundaries`, so that a run can be stopped there.
  VectorBlocks(const Setting& setting, const Domain& domain, const absl::flat_hash_set<uint64_t>& boundaries);

  /// Null if it could not be made.
  VectorCode* code() const { return code_.get(); }
  std::optional<uint32_t> number_at(uint64_t pc) const {
    const auto found = numbers_.find(pc);
    return found == numbers_.end() ? std::nullopt : std::optional(found->second);
  }
  const VectorBlock& operator[](uint32_t number) const { return blocks_[number]; }

  /// So many lanes have left for the decision at the end of this block.
  void note_departures(uint32_t block, unsigned lanes) { departures_[block] += lanes; }
  /// Between two batches: compiles, unless the code already suits what it has seen. Returns whether it did.
  bool adapt();
  size_t node_count() const { return node_count_; }
  uint32_t compilations() const { return compilations_; }

 private:
  bool is_boundary(uint64_t pc) const { return boundaries_.contains(pc); }
  bool can_take(const TranslatedStep& step) const;
  size_t predication_limit(const TranslatedStep& branch) const;
  uint32_t add_block(VectorBlock block, std::vector<uint64_t>& wanted);
  void add_detour(uint32_t number, BlockRules rules, std::vector<uint64_t>& wanted);
  /// Returns whether there was anything to learn.
  bool learn();
  void compile();

  Setting setting_;
  const Domain& domain_;
  LaneLayout layout_;  // Within the domain's rights.
  const absl::flat_hash_set<uint64_t>& boundaries_;
  absl::flat_hash_set<const TranslatedStep*> divergent_;
  AccessProfiles profiles_;
  std::vector<VectorBlock> blocks_;
  absl::flat_hash_map<uint64_t, uint32_t> numbers_;
  absl::flat_hash_map<const TranslatedStep*, std::optional<uint32_t>> detours_;
  std::vector<uint64_t> executions_;  // These two are by block.
  std::vector<uint64_t> departures_;
  std::unique_ptr<VectorCode> code_;
  size_t node_count_ = 0;
  uint32_t compilations_ = 0;
};

}  // namespace bec::machine
