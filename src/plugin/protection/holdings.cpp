#include "plugin/protection/holdings.h"

#include <llvm/ADT/PostOrderIterator.h>

namespace bec::plugin {

using llvm::BitVector;
using llvm::MachineOperand;

Holdings::Holdings(const NumberedSteps& steps, llvm::ArrayRef<llvm::Register> values)
    : steps_(steps),
      flow_(steps.sites.flow()),
      written_(flow_.steps.size(), BitVector(values.size())),
      before_(written_),
      is_deadline_(flow_.steps.size()),
      out_of_(flow_.blocks.size(), BitVector(values.size())) {
  for (const auto [index, reg] : llvm::enumerate(values)) indices_[reg] = index;
  for (const protect::Flow::Block& block : flow_.blocks) {
    // A check overwrites flags, so it cannot come between a barrier and what sets those that are live there.
    bool leads_to_barrier = false;
    for (uint32_t step = block.end; step-- > block.first;) {
      is_deadline_[step] = leads_to_barrier || flow_.steps[step].is_barrier;
      leads_to_barrier = is_deadline_[step] && steps.has_live_flags_before[step];
      for (const MachineOperand& result : steps.instructions[step]->all_defs()) {
        if (const auto value = index_of(result)) written_[step].set(*value);
      }
    }
  }
  propagate(std::vector(flow_.blocks.size(), false));
}

std::optional<unsigned> Holdings::index_of(const MachineOperand& operand) const {
  const auto found = operand.isReg() ? indices_.find(operand.getReg()) : indices_.end();
  return found == indices_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Holdings::Move> Holdings::move_at(uint32_t step) const {
  const llvm::MachineInstr& move = *steps_.instructions[step];
  if (!is_move(move) || move.getOperand(0).getSubReg() != 0 || move.getOperand(1).getSubReg() != 0)
    return std::nullopt;
  const auto to = index_of(move.getOperand(0));
  const auto from = index_of(move.getOperand(1));
  return to && from ? std::optional(Move{*to, *from}) : std::nullopt;
}

const BitVector& Holdings::after(uint32_t step) const {
  const uint32_t block = steps_.sites.block_of(step);
  return step + 1 == flow_.blocks[block].end ? out_of_[block] : before_[step + 1];
}

const BitVector& Holdings::into(uint32_t block) const {
  const uint32_t first = flow_.blocks[block].first;
  return first == flow_.blocks[block].end ? out_of_[block] : before_[first];
}

/// Finds what is live, given what leaves the fixed blocks.
void Holdings::propagate(const std::vector<bool>& is_fixed) {
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (uint32_t index = flow_.blocks.size(); index-- > 0;) {
      const protect::Flow::Block& block = flow_.blocks[index];
      const BitVector old = into(index);
      for (const uint32_t successor : block.successors) {
        if (!is_fixed[index]) out_of_[index] |= into(successor);
      }
      for (uint32_t step = block.end; step-- > block.first;) {
        before_[step] = after(step);
        before_[step].reset(written_[step]);
        for (const MachineOperand& source : steps_.instructions[step]->all_uses()) {
          if (const auto value = index_of(source); value && !source.isUndef()) before_[step].set(*value);
        }
      }
      has_grown |= into(index) != old;
    }
  }
}

void Holdings::narrow(const std::vector<bool>& stays_open) {
  // An edge closes a loop if it leads back in this order.
  llvm::DenseMap<const llvm::MachineBasicBlock*, size_t> order;
  for (const auto* block : llvm::ReversePostOrderTraversal(steps_.blocks.front()->getParent()))
    order.try_emplace(block, order.size());

  // What only the last turn of a loop leaves behind is added at the exit, and not in every turn.
  std::vector<bool> is_latch(flow_.blocks.size());
  std::vector<BitVector> kept(flow_.blocks.size(), BitVector(indices_.size()));
  for (const auto [index, block] : llvm::enumerate(flow_.blocks)) {
    for (const uint32_t successor : block.successors) {
      const bool leads_back = order.lookup(steps_.blocks[successor]) <= order.lookup(steps_.blocks[index]);
      if (!leads_back || !stays_open[index] || !stays_open[successor]) continue;
      is_latch[index] = true;
      kept[index] |= into(successor);
    }
  }
  out_of_ = std::move(kept);
  for (BitVector& values : before_) values.reset();
  propagate(is_latch);

  for (uint32_t step = 0; step < before_.size(); ++step) hand_over_early(step);
  for (uint32_t step = 0; step < before_.size(); ++step) {
    if (is_deadline_[step]) before_[step].reset();
  }
}

/// A copy takes the place of its source in the sum for nothing, if the source does not outlive the block.
void Holdings::hand_over_early(uint32_t step) {
  const auto move = move_at(step);
  if (!move || !after(step)[move->to] || !after(step)[move->from]) return;
  const uint32_t end = flow_.blocks[steps_.sites.block_of(step)].end;
  for (uint32_t last = step + 1; last < end && !written_[last][move->from]; ++last) {
    if (after(last)[move->from]) continue;
    for (uint32_t later = step + 1; later <= last; ++later) before_[later].reset(move->from);
    return;
  }
}

}  // namespace bec::plugin
