#pragma once

#include <span>

#include "analysis/analysis.h"
#include "schedule/chains.h"
#include "schedule/code.h"

namespace bec::schedule {

/// The source of a node: a movable step with all its micro-operations, or a gap. A gap is the last step of a
/// chain's block together with the blocks that the chain bypasses there.
struct Item {
  ir::InstructionId instruction = 0;
  const ChainLink* gap = nullptr;
  ir::BlockId after_gap = 0;
};

/// Makes the dependence graphs of one function's regions.
class RegionBuilder {
 public:
  RegionBuilder(const Code& code, const analysis::Analysis& analysis);

  /// `items` run one after another, and then `end` does. Node N stands for item N.
  SchedulingRegion build(std::span<const Item> items, ir::InstructionId end);

 private:
  static constexpr uint32_t none = ~uint32_t{0};

  struct RegisterState {
    bool tracked = false;  ///< A movable instruction of this region touches it.
    ValueId value = none;
    NodeId writer = none;
    std::vector<NodeId> readers;   ///< Since `writer`.
    std::vector<NodeId> spoilers;  ///< Those since `writer` that wrote a flag which nothing reads.
  };

  void add_step(ir::InstructionId instruction);
  void add_gap(const Item& gap);
  void order_flags_at(const Item& gap);
  void read(ir::Register reg, uint64_t bits, bool throughout);
  void write(ir::Register reg);
  void spoil(ir::Register flag);
  void order_access(Access access, ir::InstructionId instruction);
  void depend_on(NodeId predecessor);
  NodeId current() const { return region_.nodes.size() - 1; }

  /// The bits of `reg` in which a flip can matter through this one micro-operation.
  uint64_t demanded_by(const ir::Instruction& operation, ir::Register reg) const;

  const Code& code_;
  const analysis::Analysis& analysis_;
  SchedulingRegion region_;
  std::vector<RegisterState> registers_;
  std::vector<ir::Register> tracked_flags_;
  NodeId last_gap_ = none;
  NodeId last_ordered_ = none;
  std::vector<std::pair<NodeId, ir::InstructionId>> accesses_;  ///< Since `last_ordered_`.
  /// By node: a bit for each of `accesses_` that it is or depends on, however indirectly.
  std::vector<uint64_t> earlier_accesses_;
};

}  // namespace bec::schedule
