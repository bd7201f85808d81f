#include "plugin/protection/summing.h"

#include <llvm/ADT/BitVector.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>

#include "plugin/flags.h"
#include "plugin/protection/markers.h"

namespace bec::plugin {
namespace {

using arch::InsertionPoint;
using llvm::BitVector;
using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::MachineOperand;
using llvm::Register;
using Block = protect::Flow::Block;

BitVector without(BitVector set, const BitVector& others) { return std::move(set.reset(others)); }

/// Where some registers are live. A set has a bit for each, in their order.
class Liveness {
 public:
  Liveness(const NumberedSteps& steps, llvm::ArrayRef<Register> values)
      : steps_(steps),
        written_(steps.instructions.size(), BitVector(values.size())),
        before_(written_),
        into_(steps.blocks.size(), BitVector(values.size())),
        out_of_(into_) {
    for (const auto [index, reg] : llvm::enumerate(values)) indices_[reg] = index;
    for (bool has_grown = true; has_grown;) {
      has_grown = false;
      for (uint32_t block = steps.blocks.size(); block-- > 0;) has_grown |= update(block);
    }
  }

  std::optional<unsigned> index_of(const MachineOperand& operand) const {
    const auto found = operand.isReg() ? indices_.find(operand.getReg()) : indices_.end();
    return found == indices_.end() ? std::nullopt : std::optional(found->second);
  }

  const BitVector& written(uint32_t step) const { return written_[step]; }
  const BitVector& before(uint32_t step) const { return before_[step]; }
  const BitVector& into(uint32_t block) const { return into_[block]; }
  const BitVector& after(uint32_t step) const {
    const uint32_t block = steps_.sites.block_of(step);
    return step + 1 == steps_.sites.flow().blocks[block].end ? out_of_[block] : before_[step + 1];
  }

 private:
  bool update(uint32_t index) {
    const Block& block = steps_.sites.flow().blocks[index];
    for (const uint32_t successor : block.successors) out_of_[index] |= into_[successor];
    BitVector live = out_of_[index];
    for (uint32_t step = block.end; step-- > block.first;) {
      for (const MachineOperand& result : steps_.instructions[step]->all_defs()) {
        if (const auto value = index_of(result)) written_[step].set(*value);
      }
      live.reset(written_[step]);
      for (const MachineOperand& source : steps_.instructions[step]->all_uses()) {
        if (const auto value = index_of(source); value && !source.isUndef()) live.set(*value);
      }
      before_[step] = live;
    }
    return std::exchange(into_[index], live) != live;
  }

  const NumberedSteps& steps_;
  llvm::DenseMap<Register, unsigned> indices_;
  std::vector<BitVector> written_;  // By step, as is the next.
  std::vector<BitVector> before_;
  std::vector<BitVector> into_;  // By block, as is the next.
  std::vector<BitVector> out_of_;
};

/// The sum is *open* from the first addition to the check. Elsewhere it needs no register.
class Summing {
 public:
  Summing(const NumberedSteps& steps, llvm::ArrayRef<Register> values, llvm::Pass& pass)
      : function_(*steps.blocks.front()->getParent()),
        target_(protection_target_of(function_)),
        steps_(steps),
        flow_(steps.sites.flow()),
        values_(values),
        live_(steps, values),
        pass_(pass),
        sum_(function_.getRegInfo().createVirtualRegister(&target_.address_class(function_))),
        stays_open_(steps.blocks.size()) {}

  unsigned run() {
    find_open_loops();
    std::vector<State> ends;
    ends.reserve(flow_.blocks.size());
    for (uint32_t block = 0; block < flow_.blocks.size(); ++block) ends.push_back(sum_block(block));
    for (uint32_t block = 0; block < flow_.blocks.size(); ++block) leave_block(block, ends[block]);
    return checks_;
  }

 private:
  struct State {
    bool is_open = false;
    BitVector held;  ///< The values that are in the sum.
  };

  MachineInstr& at(uint32_t step) const { return *steps_.instructions[step]; }
  bool is_open_into(uint32_t block) const { return stays_open_[block] || live_.into(block).any(); }

  /// A loop that makes values needs only one check, at its exits.
  void find_open_loops() {
    for (uint32_t step = 0; step < flow_.steps.size(); ++step) {
      const uint32_t block = steps_.sites.block_of(step);
      if (live_.written(step).none() || stays_open_[block]) continue;
      if (const auto loop = steps_.sites.waiting_loop_of(block)) {
        for (const uint32_t member : steps_.sites.loop(*loop).blocks) stays_open_[member] = true;
      }
    }
  }

  State sum_block(uint32_t index) {
    const Block& block = flow_.blocks[index];
    State state{is_open_into(index), live_.into(index)};
    for (uint32_t step = block.first; step < block.end && !at(step).isTerminator(); ++step) {
      MachineBasicBlock& parent = *steps_.blocks[index];
      const InsertionPoint before{parent, at(step), at(step).getDebugLoc()};
      const InsertionPoint after{parent, std::next(before.before), before.location};
      if (!hand_over(step, state) && !follow_update(before, step)) {
        BitVector overwritten = state.held;
        overwritten &= live_.written(step);
        subtract(before, overwritten);
        state.held.reset(overwritten);
      }
      for (const BitVector made = without(live_.after(step), state.held);
           const unsigned value : made.set_bits()) {
        if (std::exchange(state.is_open, true)) {
          add_marker(after, Marker::Add, {def_of(sum_), use_of(sum_), use_of(values_[value])});
        } else {
          add_copy(after, sum_, values_[value]);
        }
      }
      const BitVector finished = without(state.held, live_.after(step));
      state.held = live_.after(step);
      if (state.is_open && state.held.none() && !stays_open_[index] && should_close_after(step)) {
        close(after, finished);
        state.is_open = false;
      } else {
        subtract(after, finished);
      }
    }
    return state;
  }

  /// A value that only moves to another register stays in the sum.
  bool hand_over(uint32_t step, State& state) const {
    if (!at(step).isFullCopy()) return false;
    const auto to = live_.index_of(at(step).getOperand(0));
    const auto from = live_.index_of(at(step).getOperand(1));
    if (!to || !from || !state.held[*from] || live_.after(step)[*from] || !live_.after(step)[*to])
      return false;
    state.held.reset(*from).set(*to);
    return true;
  }

  /// Where a step only adds something to a value, it is repeated on the sum.
  bool follow_update(const InsertionPoint& point, uint32_t step) {
    const MachineInstr& instruction = at(step);
    if (live_.written(step).count() != 1 || !is_repeatable(instruction) || reads_flags(instruction))
      return false;
    const Register reg = values_[live_.written(step).find_first()];
    const llvm::TargetSubtargetInfo& subtarget = function_.getSubtarget();
    const llvm::TargetRegisterClass& members = target_.address_class(function_);
    const auto suits_sum = [&](const MachineOperand& operand) {
      if (!operand.isReg()) return true;
      if (operand.getReg() != reg) return !operand.isDef() || is_flags(operand);
      const auto* wanted = instruction.getRegClassConstraint(operand.getOperandNo(), subtarget.getInstrInfo(),
                                                             subtarget.getRegisterInfo());
      return wanted != nullptr && wanted->hasSubClassEq(&members);
    };
    if (!instruction.readsVirtualRegister(reg) || !llvm::all_of(instruction.operands(), suits_sum) ||
        !protect::only_adds_to(operations_of(instruction), position_of(instruction, reg),
                               subtarget.getRegisterInfo()->getRegSizeInBits(members))) {
      return false;
    }
    MachineInstr* twin = function_.CloneMachineInstr(&instruction);
    point.block.insert(point.before, twin);
    twin->substituteRegister(reg, sum_, 0, *subtarget.getRegisterInfo());
    return true;
  }

  /// A check would overwrite live flags, and a value that is made before the next barrier can share it.
  bool should_close_after(uint32_t step) const {
    const uint32_t end = flow_.blocks[steps_.sites.block_of(step)].end;
    if (step + 1 != end && steps_.has_live_flags_before[step + 1]) return false;
    for (uint32_t later = step + 1; later < end && !flow_.steps[later].is_barrier; ++later) {
      if (live_.written(later).any()) return false;
    }
    return true;
  }

  void subtract(const InsertionPoint& point, const BitVector& values) {
    for (const unsigned value : values.set_bits())
      add_marker(point, Marker::Subtract, {def_of(sum_), use_of(sum_), use_of(values_[value])});
  }

  /// The last value is compared with the sum, which saves subtracting it.
  void close(const InsertionPoint& point, BitVector values) {
    ++checks_;
    if (values.none()) {
      return target_.compare_with_zero(point, sum_, [&](llvm::ArrayRef<MachineOperand> condition) {
        add_marker(point, Marker::Require, condition);
      });
    }
    const unsigned last = values.find_last();
    subtract(point, values.reset(last));
    add_check(point, values_[last], sum_);
  }

  void leave_block(uint32_t index, const State& state) {
    MachineBasicBlock& block = *steps_.blocks[index];
    const std::vector<uint32_t>& successors = flow_.blocks[index].successors;
    const llvm::DebugLoc location = block.findBranchDebugLoc();
    if (!state.is_open) {
      if (llvm::any_of(successors, [&](uint32_t successor) { return is_open_into(successor); }))
        target_.clear({block, block.getFirstTerminator(), location}, sum_);
      return;
    }
    for (const uint32_t successor : successors) {
      const BitVector finished = without(state.held, live_.into(successor));
      if (finished.none() && is_open_into(successor)) continue;
      MachineBasicBlock* edge = steps_.blocks[successor];
      if (edge->pred_size() != 1) edge = block.SplitCriticalEdge(edge, pass_);
      const InsertionPoint point{*edge, edge->SkipPHIsLabelsAndDebug(edge->begin()), location};
      if (is_open_into(successor)) {
        subtract(point, finished);
      } else {
        close(point, finished);
      }
    }
  }

  llvm::MachineFunction& function_;
  const arch::ProtectionTarget& target_;
  const NumberedSteps& steps_;
  const protect::Flow& flow_;
  llvm::ArrayRef<Register> values_;
  const Liveness live_;
  llvm::Pass& pass_;
  const Register sum_;
  std::vector<bool> stays_open_;  // By block.
  unsigned checks_ = 0;
};

}  // namespace

std::vector<Register> summable(const NumberedSteps& steps, llvm::ArrayRef<Register> values) {
  if (values.empty()) return {};
  const Liveness live(steps, values);
  const protect::Flow& flow = steps.sites.flow();
  BitVector unfit = live.into(0);
  for (const auto [index, block] : llvm::enumerate(flow.blocks)) {
    if (!block.takes_edge_checks) unfit |= live.into(index);
    // Whether there is no place for a check between this step and a barrier, since flags are live.
    bool is_too_late = false;
    for (uint32_t step = block.end; step-- > block.first;) {
      const bool is_barrier = flow.steps[step].is_barrier;
      if (is_too_late || !block.takes_edge_checks || steps.instructions[step]->isImplicitDef())
        unfit |= live.written(step);
      if (is_too_late || is_barrier) unfit |= live.before(step);
      is_too_late = (is_too_late || is_barrier) && steps.has_live_flags_before[step];
    }
  }
  const llvm::MachineFunction& function = *steps.blocks.front()->getParent();
  std::vector<Register> fit;
  for (const auto [index, reg] : llvm::enumerate(values)) {
    if (!unfit[index] && protection_target_of(function).can_add(function, reg)) fit.push_back(reg);
  }
  return fit;
}

unsigned add_sum(const NumberedSteps& steps, llvm::ArrayRef<Register> values, llvm::Pass& pass) {
  llvm::MachineFunction& function = *steps.blocks.front()->getParent();
  for (const Register reg : values)
    function.getRegInfo().setRegClass(reg, protection_target_of(function).comparable_class(function, reg));
  return Summing(steps, values, pass).run();
}

}  // namespace bec::plugin
