#pragma once

#include "machine/vector/predicated_region.h"
#include "machine/vector/vector_graph.h"

namespace bec::machine {

/// Steps that vector code takes without a jump.
struct VectorBlock {
  /// The decision of an indirect block for a lane that only the scalar tiers can take further.
  static constexpr uint32_t nowhere = ~uint32_t{0};

  struct Exit {
    uint32_t decision = 0;
    uint64_t pc = 0;
  };

  uint64_t pc = 0;
  uint32_t steps = 0;  ///< On the shortest way through it.
  VectorGraph graph;
  /// What the rows of the registers and of the extra steps hold afterwards.
  std::array<NodeId, VectorGraph::extra_steps + 1> results{};
  NodeId decision = Node::none;  ///< Chooses among the exits, which rise in it. None if there is only one.
  std::vector<Exit> exits;
  bool is_indirect = false;  ///< The decision is then an address, and may be none of the exits'.
  /// If the decision is that of a branch that is not predicated.
  const TranslatedStep* last_branch = nullptr;
  /// The block that takes that branch again, predicated, if the lanes part there.
  std::optional<uint32_t> detour;
  bool is_detour = false;
};

/// What decides the shape of blocks.
struct BlockRules {
  std::function<bool(const TranslatedStep&)> can_take;
  std::function<bool(uint64_t pc)> must_begin_block;
  /// The most steps that may be predicated after this branch.
  std::function<size_t(const TranslatedStep&)> predication_limit;
};

/// `rules.can_take` holds for the first step.
VectorBlock build_block(const TranslatedStep& first, Translation& translation, const BlockRules& rules);

}  // namespace bec::machine
