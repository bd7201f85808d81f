#include "plugin/protection/summing.h"

#include <llvm/CodeGen/MachineRegisterInfo.h>

#include "plugin/flags.h"
#include "plugin/protection/holdings.h"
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

/// The sum is *open* from the first addition to the check. Elsewhere it needs no register.
class Summing {
 public:
  Summing(const NumberedSteps& steps, llvm::ArrayRef<Register> values, llvm::Pass& pass)
      : function_(*steps.blocks.front()->getParent()),
        target_(protection_target_of(function_)),
        steps_(steps),
        flow_(steps.sites.flow()),
        values_(values),
        holdings_(steps, values),
        pass_(pass),
        sum_(function_.getRegInfo().createVirtualRegister(&target_.address_class(function_))),
        stays_open_(steps.blocks.size()) {}

  unsigned run() {
    find_open_loops();
    holdings_.narrow(stays_open_);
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
  bool is_open_into(uint32_t block) const { return stays_open_[block] || holdings_.into(block).any(); }

  /// A loop that makes values needs only one check, at its exits.
  void find_open_loops() {
    for (uint32_t step = 0; step < flow_.steps.size(); ++step) {
      const uint32_t block = steps_.sites.block_of(step);
      if (holdings_.written(step).none() || stays_open_[block]) continue;
      if (const auto loop = steps_.sites.waiting_loop_of(block)) {
        for (const uint32_t member : steps_.sites.loop(*loop).blocks) stays_open_[member] = true;
      }
    }
  }

  State sum_block(uint32_t index) {
    const Block& block = flow_.blocks[index];
    State state{is_open_into(index), holdings_.into(index)};
    for (uint32_t step = block.first; step < block.end && !at(step).isTerminator(); ++step) {
      MachineBasicBlock& parent = *steps_.blocks[index];
      const InsertionPoint before{parent, at(step), at(step).getDebugLoc()};
      const InsertionPoint after{parent, std::next(before.before), before.location};
      if (!hand_over(step, state) && !follow_update(before, step, state)) {
        BitVector overwritten = state.held;
        overwritten &= holdings_.written(step);
        subtract(before, overwritten);
        state.held.reset(overwritten);
      }
      BitVector made = without(holdings_.after(step), state.held);
      if (made.any() && !std::exchange(state.is_open, true)) {
        add_copy(after, sum_, values_[made.find_first()]);
        made.reset(made.find_first());
      }
      add(after, made);
      const BitVector finished = without(state.held, holdings_.after(step));
      state.held = holdings_.after(step);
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
    const auto move = holdings_.move_at(step);
    const BitVector& after = holdings_.after(step);
    if (!move || !state.held[move->from] || after[move->from] || !after[move->to]) return false;
    state.held.reset(move->from).set(move->to);
    return true;
  }

  /// Where a step only adds something to a value, it is repeated on the sum.
  bool follow_update(const InsertionPoint& point, uint32_t step, const State& state) {
    const MachineInstr& instruction = at(step);
    if (holdings_.written(step).count() != 1 || !holdings_.written(step).anyCommon(state.held) ||
        !is_repeatable(instruction) || reads_flags(instruction))
      return false;
    const Register reg = values_[holdings_.written(step).find_first()];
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

  /// A check would overwrite live flags, and a value that is made before the next barrier or call can share
  /// it.
  bool should_close_after(uint32_t step) const {
    const uint32_t end = flow_.blocks[steps_.sites.block_of(step)].end;
    if (step + 1 != end && steps_.has_live_flags_before[step + 1]) return false;
    for (uint32_t later = step + 1; later < end && !holdings_.is_deadline(later) && !at(later).isCall();
         ++later) {
      if (holdings_.after(later).any()) return false;
    }
    return true;
  }

  void add(const InsertionPoint& point, const BitVector& values) {
    for (const unsigned value : values.set_bits())
      add_marker(point, Marker::Add, {def_of(sum_), use_of(sum_), use_of(values_[value])});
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
    const InsertionPoint end{block, block.getFirstTerminator(), location};
    if (!state.is_open && llvm::any_of(successors, [&](uint32_t next) { return is_open_into(next); }))
      target_.clear(end, sum_);
    for (const uint32_t successor : successors) {
      const BitVector finished = without(state.held, holdings_.into(successor));
      const BitVector arriving = without(holdings_.into(successor), state.held);
      const bool closes = state.is_open && !is_open_into(successor);
      if (finished.none() && arriving.none() && !closes) continue;
      const bool is_only_way =
          successors.size() == 1 && (end.before == block.end() || end.before->isUnconditionalBranch());
      const InsertionPoint point = is_only_way ? end : on_edge(block, *steps_.blocks[successor], location);
      add(point, arriving);
      if (closes) {
        close(point, finished);
      } else {
        subtract(point, finished);
      }
    }
  }

  InsertionPoint on_edge(MachineBasicBlock& from, MachineBasicBlock& to, const llvm::DebugLoc& location) {
    MachineBasicBlock& edge = to.pred_size() == 1 ? to : *from.SplitCriticalEdge(&to, pass_);
    return {edge, edge.SkipPHIsLabelsAndDebug(edge.begin()), location};
  }

  llvm::MachineFunction& function_;
  const arch::ProtectionTarget& target_;
  const NumberedSteps& steps_;
  const protect::Flow& flow_;
  llvm::ArrayRef<Register> values_;
  Holdings holdings_;
  llvm::Pass& pass_;
  const Register sum_;
  std::vector<bool> stays_open_;  // By block.
  unsigned checks_ = 0;
};

/// The values that are live across a call that is a barrier, and that runs about as often as anything that
/// uses them.
BitVector waiting_across_calls(const NumberedSteps& steps, const Holdings& live,
                               llvm::ArrayRef<Register> values, const std::vector<double>& frequencies) {
  // LLVM guesses that up to five in eight runs take one arm of a branch.
  constexpr double about_as_often = 0.7;
  std::vector<double> uses(values.size());
  std::vector<double> calls(values.size());
  for (const auto [step, instruction] : llvm::enumerate(steps.instructions)) {
    const double frequency = frequencies[instruction->getParent()->getNumber()];
    for (const MachineOperand& operand : instruction->operands()) {
      if (const auto value = live.index_of(operand)) uses[*value] = std::max(uses[*value], frequency);
    }
    if (!instruction->isCall() || !live.is_deadline(step)) continue;
    for (const unsigned value : live.after(step).set_bits()) calls[value] = std::max(calls[value], frequency);
  }
  BitVector waiting(values.size());
  for (size_t value = 0; value < values.size(); ++value)
    waiting[value] = calls[value] > about_as_often * uses[value];
  return waiting;
}

}  // namespace

std::vector<Register> summable(const NumberedSteps& steps, llvm::ArrayRef<Register> values,
                               const std::vector<double>& frequencies) {
  const llvm::MachineFunction& function = *steps.blocks.front()->getParent();
  // An `asm goto` leaves its block in the middle.
  if (values.empty() || llvm::any_of(function, std::mem_fn(&MachineBasicBlock::isInlineAsmBrIndirectTarget)))
    return {};
  const Holdings live(steps, values);
  BitVector unfit = waiting_across_calls(steps, live, values, frequencies);
  unfit |= live.into(0);
  for (const auto [index, block] : llvm::enumerate(steps.sites.flow().blocks)) {
    // Within a loop that leaves the check to its exits, an edge only adds and subtracts, which spares the
    // flags.
    const MachineBasicBlock& source = *steps.blocks[index];
    const auto takes_code = [&](const MachineBasicBlock* successor) {
      return successor->pred_size() == 1 || source.canSplitCriticalEdge(successor);
    };
    const bool has_room = block.takes_edge_checks || (steps.sites.waiting_loop_of(index) &&
                                                      llvm::all_of(source.successors(), takes_code));
    if (!has_room) unfit |= live.into(index);
    for (uint32_t step = block.first; step < block.end; ++step) {
      if (!has_room || steps.instructions[step]->isImplicitDef()) unfit |= live.written(step);
    }
  }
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
