#include "schedule/chains.h"

#include <algorithm>
#include <optional>

#include "ir/loop_order.h"

namespace bec::schedule {
namespace {

/// Keeps the time linear in the number of blocks.
constexpr size_t max_bypassed_blocks = 48;

class ChainFinder {
 public:
  explicit ChainFinder(const Code& code) : code_(code), entries_(code.program.blocks.size()) {
    const ir::Program& program = code.program;
    std::vector<ir::Edges> successors;
    for (const ir::Block& block : program.blocks) {
      successors.push_back(block.successors);
      for (const ir::BlockId successor : block.successors) ++entries_[successor];
    }
    for (const ir::Function& function : program.functions) ++entries_[function.first];
    position_ = ir::loop_order(successors).position;
  }

  std::vector<Chain> chains() const {
    std::vector<ir::BlockId> in_order(position_.size());
    for (ir::BlockId block = 0; block < in_order.size(); ++block) in_order[position_[block]] = block;

    std::vector<Chain> found;
    std::vector<bool> taken(in_order.size());
    for (const ir::BlockId first : in_order) {
      if (taken[first]) continue;
      Chain& chain = found.emplace_back();
      for (std::optional<ir::BlockId> block = first; block && !taken[*block];) {
        taken[*block] = true;
        block = next_in_chain(chain.emplace_back(*block));
      }
      chain.back().bypassed.clear();
    }
    return found;
  }

 private:
  bool is_glued(ir::BlockId block) const { return code_.traits[code_.program.blocks[block].first].glued; }

  /// Finds the next block of the chain. It adds blocks to `link.bypassed` until all edges out of them lead to
  /// one block, and neither they nor that block can be entered from elsewhere.
  std::optional<ir::BlockId> next_in_chain(ChainLink& link) const {
    if (is_glued(link.block)) return std::nullopt;
    std::vector<ir::BlockId> frontier;
    int64_t edges_from_elsewhere = 0;
    for (ir::BlockId current = link.block; link.bypassed.size() <= max_bypassed_blocks;) {
      const ir::Block& block = code_.program.blocks[current];
      if (block.successors.empty() || block.unresolved) return std::nullopt;
      for (const ir::BlockId successor : block.successors) {
        if (position_[successor] <= position_[link.block]) return std::nullopt;
        if (std::ranges::count(frontier, successor) + std::ranges::count(link.bypassed, successor) == 0) {
          frontier.push_back(successor);
          edges_from_elsewhere += entries_[successor];
        }
        --edges_from_elsewhere;
      }
      if (frontier.empty()) return std::nullopt;
      if (frontier.size() == 1 && edges_from_elsewhere == 0 && !is_glued(frontier.front()))
        return frontier.front();

      const auto earliest =
          std::ranges::min_element(frontier, {}, [&](ir::BlockId id) { return position_[id]; });
      current = link.bypassed.emplace_back(*earliest);
      frontier.erase(earliest);
    }
    return std::nullopt;
  }

  const Code& code_;
  std::vector<uint32_t> entries_;   ///< By block: how many edges lead to it.
  std::vector<uint32_t> position_;  ///< By block.
};

}  // namespace

std::vector<Chain> find_chains(const Code& code) { return ChainFinder(code).chains(); }

}  // namespace bec::schedule
