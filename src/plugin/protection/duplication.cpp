// An instruction whose result has a shadow is repeated on the shadows of its inputs, so a difference flows on
// to the result. Any other reader of a value is a *sink*, and owes a check.

#include "plugin/protection/duplication.h"

#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/CodeGen/TargetLowering.h>

#include <map>

#include "plugin/flags.h"
#include "plugin/protection/markers.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using arch::InsertionPoint;
using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::MachineOperand;
using llvm::Register;
using protect::Site;
using Condition = llvm::SmallVector<MachineOperand, 4>;

bool reads(const MachineOperand& operand) { return operand.isReg() && operand.isUse() && !operand.isUndef(); }

class Duplication {
 public:
  Duplication(llvm::MachineFunction& function, const NumberedSteps& steps, const Selection& selection,
              const ShadowArguments& arguments, llvm::Pass& pass)
      : function_(function),
        registers_(function.getRegInfo()),
        target_(protection_target_of(function)),
        steps_(steps),
        selection_(selection),
        arguments_(arguments),
        pass_(pass),
        treatments_(steps.instructions.size()) {}

  unsigned run() {
    for (const Register reg : selection_.values) {
      registers_.setRegClass(reg, target_.comparable_class(function_, reg));
      shadows_[reg] = registers_.cloneVirtualRegister(reg);
    }
    for (uint32_t block = 0; block < steps_.blocks.size(); ++block) plan_block(block);
    for (uint32_t step = 0; step < treatments_.size(); ++step) note_sinks(step);
    // Checks go in first, so that none falls between an instruction and what makes its shadow.
    for (const auto& [key, step] : last_sinks_) place_check(key.first, key.second, step);
    for (uint32_t step = 0; step < treatments_.size(); ++step) {
      make_shadows(step);
      pass_shadows(step);
    }
    for (const auto& [edge, checks] : edge_checks_) check_edge(edge.first, edge.second, checks);
    guard_frame();
    forget_liveness();
    return checks_;
  }

 private:
  struct Treatment {
    bool is_repeated = false;
    bool decides_checked_branch = false;
    /// The shadows have flags of their own here. They are computed before this step, where the flags are
    /// dead.
    std::optional<uint32_t> ahead_of;
  };

  struct EdgeChecks {
    std::vector<uint32_t> comparisons;  ///< The steps to repeat, for the flags that `condition` reads.
    Condition condition;
    llvm::SetVector<Register> values;
  };

  MachineInstr& at(uint32_t step) const { return *steps_.instructions[step]; }
  const protect::Flow::Block& block_at(uint32_t index) const { return steps_.sites.flow().blocks[index]; }
  Register shadow_of(Register reg) const { return shadows_.lookup(reg); }
  bool has_shadow(const MachineOperand& operand) const {
    return operand.isReg() && shadow_of(operand.getReg());
  }
  bool is_unused(const MachineOperand& result) const {
    return !result.getReg().isVirtual() || registers_.use_nodbg_empty(result.getReg());
  }
  bool makes_shadowed(const MachineInstr& instruction) const {
    return llvm::any_of(instruction.all_defs(),
                        [&](const MachineOperand& result) { return has_shadow(result); });
  }
  InsertionPoint before(uint32_t step) const {
    return {*at(step).getParent(), at(step), at(step).getDebugLoc()};
  }
  InsertionPoint after(uint32_t step) const {
    return {*at(step).getParent(), std::next(MachineBasicBlock::iterator(at(step))), at(step).getDebugLoc()};
  }
  bool has_live_flags_after(uint32_t step) const {
    if (step + 1 != block_at(steps_.sites.block_of(step)).end) return steps_.has_live_flags_before[step + 1];
    return llvm::any_of(at(step).getParent()->successors(),
                        [](const MachineBasicBlock* successor) { return is_entered_with_flags(*successor); });
  }

  bool can_repeat(const MachineInstr& instruction) const {
    if (!is_repeatable(instruction)) return false;
    // LLVM would see through a plain copy of the value, and give both one register.
    if (instruction.isCopy() && instruction.getOperand(1).getReg().isVirtual())
      return has_shadow(instruction.getOperand(1));
    return llvm::none_of(instruction.all_defs(), [&](const MachineOperand& result) {
      return result.isTied() && !has_shadow(result);
    });
  }

  void plan_block(uint32_t index) {
    const protect::Flow::Block& block = block_at(index);
    for (uint32_t first = block.first, last = first; first < block.end; first = ++last) {
      while (last + 1 < block.end && steps_.has_live_flags_before[last + 1]) ++last;
      const bool has_own_flags = first != last && can_run_ahead(first, last);
      for (uint32_t step = first; step <= last; ++step) {
        const MachineInstr& instruction = at(step);
        if (has_own_flags) {
          treatments_[step] = {.is_repeated = makes_shadowed(instruction) || writes_flags(instruction),
                               .ahead_of = first};
        } else {
          treatments_[step].is_repeated = makes_shadowed(instruction) && can_repeat(instruction) &&
                                          !(reads_flags(instruction) && writes_flags(instruction));
        }
      }
      if (at(last).isConditionalBranch()) plan_branch(index, first, last);
    }
  }

  /// Whether these steps, from one that sets flags to the last that reads them, can all be repeated before
  /// the first, and some shadow depends on the flags.
  bool can_run_ahead(uint32_t first, uint32_t last) const {
    if (steps_.has_live_flags_before[first] || has_live_flags_after(last)) return false;
    bool is_needed = false;
    llvm::SmallDenseSet<Register> not_yet_made;
    for (uint32_t step = first; step <= last; ++step) {
      const MachineInstr& instruction = at(step);
      if (makes_shadowed(instruction) || writes_flags(instruction)) {
        const auto is_missing = [&](const MachineOperand& source) {
          return not_yet_made.contains(source.getReg());
        };
        if (!can_repeat(instruction) || llvm::any_of(instruction.all_uses(), is_missing)) return false;
      } else if (instruction.mayStore() || instruction.isTerminator() ||
                 steps_.sites.flow().steps[step].is_barrier) {
        return false;
      }
      is_needed |= makes_shadowed(instruction) && reads_flags(instruction);
      for (const MachineOperand& result : instruction.all_defs()) {
        if (result.getReg().isVirtual() && !has_shadow(result)) not_yet_made.insert(result.getReg());
      }
    }
    return is_needed;
  }

  /// A branch is checked by deciding it again, from the shadows, on each of its edges. The steps from `first`
  /// set the flags that it reads.
  void plan_branch(uint32_t index, uint32_t first, uint32_t branch) {
    MachineBasicBlock& block = *steps_.blocks[index];
    const llvm::TargetInstrInfo& instructions = *function_.getSubtarget().getInstrInfo();
    MachineBasicBlock* taken = nullptr;
    MachineBasicBlock* other = nullptr;
    Condition condition;
    if (!block_at(index).takes_edge_checks || block.succ_size() != 2 || steps_.has_live_flags_before[first] ||
        instructions.analyzeBranch(block, taken, other, condition) || condition.empty()) {
      return;
    }
    Condition opposite = condition;
    if (instructions.reverseBranchCondition(opposite)) return;

    std::vector<uint32_t> deciders;
    llvm::SmallDenseSet<Register> inputs;
    bool is_needed = false;
    for (uint32_t step = first; step <= branch; ++step) {
      const MachineInstr& instruction = at(step);
      if (writes_flags(instruction) || step == branch) {
        const auto is_idle = [&](const MachineOperand& result) {
          return is_unused(result) && !result.isTied();
        };
        if (step != branch && (!is_repeatable(instruction) || !llvm::all_of(instruction.all_defs(), is_idle)))
          return;
        deciders.push_back(step);
        for (const MachineOperand& source : instruction.all_uses()) {
          if (source.isUndef()) return;
          if (source.getReg().isVirtual()) inputs.insert(source.getReg());
          is_needed |= has_shadow(source) &&
                       (selection_.is_thorough ||
                        steps_.sites.site_of(step, source.getReg().id()).kind == Site::Kind::InBlock);
        }
      } else if (reads_flags(instruction)) {
        // It may ask another question of the flags, so the comparison's inputs owe their checks anyway.
        return;
      }
      const auto spoils_input = [&](const MachineOperand& result) {
        return inputs.contains(result.getReg());
      };
      if (llvm::any_of(instruction.all_defs(), spoils_input)) return;
    }
    if (!is_needed) return;
    for (const uint32_t step : deciders) treatments_[step].decides_checked_branch = true;
    deciders.pop_back();
    for (const uint32_t successor : block_at(index).successors) {
      EdgeChecks& checks = edge_checks_[{index, successor}];
      checks.comparisons = deciders;
      for (const MachineOperand& operand : steps_.blocks[successor] == taken ? condition : opposite)
        checks.condition.push_back(operand.isReg() ? use_of(shadow_or_same(operand.getReg())) : operand);
    }
  }

  Register shadow_or_same(Register reg) const { return shadow_of(reg) ? shadow_of(reg) : reg; }

  void note_sinks(uint32_t step) {
    const MachineInstr& instruction = at(step);
    const Treatment& treatment = treatments_[step];
    if (treatment.decides_checked_branch || selection_.masked.contains(&instruction)) return;
    const auto hands_on = [&](const MachineOperand& result) {
      return has_shadow(result) || is_unused(result);
    };
    if (treatment.is_repeated && llvm::all_of(instruction.all_defs(), hands_on)) {
      if (treatment.ahead_of || !writes_flags(instruction) || !has_live_flags_after(step)) return;
      // The shadows' flags are lost, but flags that differ come with a result that differs.
      if (step + 1 != block_at(steps_.sites.block_of(step)).end) {
        for (const MachineOperand& result : instruction.all_defs()) {
          if (has_shadow(result)) owe_check(step + 1, result.getReg());
        }
        return;
      }
    }
    for (const MachineOperand& source : instruction.all_uses()) {
      if (reads(source) && has_shadow(source)) owe_check(step, source.getReg());
    }
  }

  void owe_check(uint32_t step, Register reg) {
    last_sinks_[{reg.id(), steps_.sites.site_of(step, reg.id())}] = step;
  }

  /// A check after the sink leaves no step in which a flip goes unseen, so it comes first only where it must.
  void place_check(Register reg, Site site, uint32_t sink) {
    if (site.kind == Site::Kind::LoopExits) {
      for (const auto& edge : steps_.sites.loop(site.index).exits) edge_checks_[edge].values.insert(reg);
      return;
    }
    if (check_as_argument(reg, sink, site.index)) return;
    if (!steps_.sites.is_deadline(sink, reg.id())) {
      if (!check_after(reg, sink, site.index)) check_before(reg, sink);
      return;
    }
    check_before(reg, sink);
    const MachineInstr& instruction = at(sink);
    if (selection_.is_thorough && instruction.mayStore() && !instruction.isCall() &&
        !instruction.isInlineAsm() && !instruction.isTerminator() &&
        !instruction.modifiesRegister(reg, nullptr) && !has_live_flags_after(sink)) {
      check(after(sink), reg, reg);
      just_checked_.insert({sink, reg});
    }
  }

  /// A value that is copied to where a call or a return wants it is checked there, as late as can be.
  bool check_as_argument(Register reg, uint32_t sink, uint32_t deadline) {
    uint32_t consumer = sink;
    while (consumer < deadline && !at(consumer).isCall()) ++consumer;
    const MachineInstr& copy = at(sink);
    if (!copy.isFullCopy() || !copy.getOperand(0).getReg().isPhysical() ||
        steps_.has_live_flags_before[consumer])
      return false;
    const Register passed = copy.getOperand(0).getReg();
    const auto* info = function_.getSubtarget().getRegisterInfo();
    const auto overwrites = [&](uint32_t step) {
      return at(step).modifiesRegister(passed, info) || at(step).modifiesRegister(reg, nullptr);
    };
    if (!(at(consumer).isCall() || at(consumer).isReturn()) || !at(consumer).readsRegister(passed, nullptr) ||
        !info->getLargestLegalSuperClass(registers_.getRegClass(reg), function_)->contains(passed) ||
        llvm::any_of(llvm::seq(sink + 1, consumer), overwrites)) {
      return false;
    }
    const auto carries_shadow = [&](const ShadowArguments::Pair& pair) { return pair.value == passed; };
    if (arguments_.are_taken_over(at(consumer)) &&
        llvm::any_of(arguments_.passed_by(at(consumer)), carries_shadow)) {
      passed_shadows_[{consumer, passed}] = shadow_of(reg);
    } else {
      check(before(consumer), passed, reg);
    }
    return true;
  }

  void pass_shadows(uint32_t step) {
    MachineInstr& call = at(step);
    for (const auto& [value, carrier] : arguments_.passed_by(call)) {
      if (const Register shadow = passed_shadows_.lookup({step, value})) {
        before(step).build(llvm::TargetOpcode::COPY).addDef(carrier).addReg(shadow);
      } else {
        MachineInstr& copy = add_marker(before(step), Marker::Copy, {def_of(carrier), use_of(value)});
        const MachineOperand* argument = call.findRegisterUseOperand(value, nullptr);
        operands_of_marker(copy)[1]->setIsUndef(argument == nullptr || argument->isUndef());
      }
      call.addOperand(MachineOperand::CreateReg(carrier, /*isDef=*/false, /*isImp=*/true));
    }
  }

  bool check_after(Register reg, uint32_t sink, uint32_t deadline) {
    for (uint32_t step = sink; !at(step).isTerminator(); ++step) {
      if (step != sink && steps_.sites.is_deadline(step, reg.id())) return false;
      if (!has_live_flags_after(step)) {
        check(after(step), reg, reg);
        return true;
      }
      if (step == deadline) return false;
    }
    const uint32_t block = steps_.sites.block_of(sink);
    // An edge of its own may cost a jump, which only thorough protection pays for.
    if (!selection_.is_thorough || !block_at(block).takes_edge_checks ||
        steps_.sites.is_deadline(deadline, reg.id()))
      return false;
    for (const uint32_t successor : block_at(block).successors)
      edge_checks_[{block, successor}].values.insert(reg);
    return true;
  }

  /// There is no place for it if the flags have been live ever since the value was made.
  void check_before(Register reg, uint32_t step) {
    const uint32_t first = block_at(steps_.sites.block_of(step)).first;
    while (steps_.has_live_flags_before[step] || (step != first && at(step - 1).isTerminator())) {
      if (step == first) return;
      --step;
      if (at(step).modifiesRegister(reg, nullptr) && !at(step).readsVirtualRegister(reg)) return;
    }
    if (step == first || !just_checked_.contains({step - 1, reg})) check(before(step), reg, reg);
  }

  void check(const InsertionPoint& point, Register holder, Register value) {
    add_check(point, holder, shadow_of(value));
    ++checks_;
  }

  void repeat(const InsertionPoint& point, const MachineInstr& instruction) {
    MachineInstr* twin = function_.CloneMachineInstr(&instruction);
    point.block.insert(point.before, twin);
    for (MachineOperand& operand : twin->operands()) {
      if (!operand.isReg()) continue;
      if (operand.isUse()) operand.setIsKill(false);
      if (has_shadow(operand)) {
        operand.setReg(shadow_of(operand.getReg()));
      } else if (operand.isDef() && operand.getReg().isVirtual()) {
        operand.setReg(registers_.cloneVirtualRegister(operand.getReg()));
      }
    }
  }

  void make_shadows(uint32_t step) {
    MachineInstr& instruction = at(step);
    // Coming first, the repetition reads what the instruction reads, and leaves the last word on flags to it.
    if (treatments_[step].is_repeated) {
      return repeat(before(treatments_[step].ahead_of.value_or(step)), instruction);
    }
    for (const MachineOperand& result : instruction.all_defs()) {
      if (!has_shadow(result)) continue;
      const Register reg = result.getReg();
      if (instruction.isImplicitDef()) {
        // Two reads of an undefined value need not agree.
        const InsertionPoint point = after(step);
        add_marker(point, Marker::Define, {def_of(reg)});
        add_copy(point, shadow_of(reg), reg);
      } else if (instruction.isFullCopy() && is_arriving(step)) {
        shadow_arrival(step);
      } else if (!result.isTied() || !target_.advance_base(before(step), instruction, shadow_of(reg))) {
        add_copy(after(step), shadow_of(reg), reg);
      }
    }
  }

  /// Whether this copy takes an argument or a call's result from its register.
  bool is_arriving(uint32_t step) const {
    const Register source = at(step).getOperand(1).getReg();
    const auto* members = registers_.getRegClass(at(step).getOperand(0).getReg());
    return source.isPhysical() && function_.getSubtarget()
                                      .getRegisterInfo()
                                      ->getLargestLegalSuperClass(members, function_)
                                      ->contains(source);
  }

  void shadow_arrival(uint32_t step) {
    const Register shadow = shadow_of(at(step).getOperand(0).getReg());
    const Register source = at(step).getOperand(1).getReg();
    const auto* info = function_.getSubtarget().getRegisterInfo();
    MachineBasicBlock& entry = function_.front();
    const auto has_its_argument = [&] {
      return at(step).getParent() == &entry && llvm::none_of(llvm::seq(step), [&](uint32_t earlier) {
               return at(earlier).modifiesRegister(source, info) ||
                      at(earlier).modifiesRegister(at(step).getOperand(0).getReg(), info);
             });
    };
    for (const auto& [value, carrier] : arguments_.received_by(function_)) {
      if (value != source || !has_its_argument()) continue;
      if (!entry.isLiveIn(carrier)) entry.addLiveIn(carrier);
      InsertionPoint{entry, entry.begin(), {}}.build(llvm::TargetOpcode::COPY).addDef(shadow).addReg(carrier);
      return;
    }
    add_copy(arrival_of(step), shadow, source);
  }

  /// The earliest place for the shadow of such a value. The scheduler may have put the copy far later.
  InsertionPoint arrival_of(uint32_t step) const {
    const Register reg = at(step).getOperand(0).getReg();
    const Register source = at(step).getOperand(1).getReg();
    const auto* info = function_.getSubtarget().getRegisterInfo();
    MachineBasicBlock& block = *at(step).getParent();
    MachineBasicBlock::iterator place = at(step);
    for (auto earlier = place; earlier != block.begin();) {
      --earlier;
      if (earlier->isDebugInstr()) continue;
      const auto mentions = [&](const MachineOperand& operand) {
        return operand.isReg() && (operand.getReg() == reg || operand.getReg() == shadow_of(reg));
      };
      if (earlier->isCall() || earlier->isPosition() || earlier->hasUnmodeledSideEffects() ||
          earlier->modifiesRegister(source, info) || llvm::any_of(earlier->operands(), mentions) ||
          function_.getSubtarget().getInstrInfo()->isFrameInstr(*earlier)) {
        if (marker_of(*earlier) != Marker::Copy || llvm::any_of(earlier->operands(), mentions)) break;
      }
      place = earlier;
    }
    return {block, place, {}};
  }

  void check_edge(uint32_t from, uint32_t to, const EdgeChecks& checks) {
    MachineBasicBlock* source = steps_.blocks[from];
    MachineBasicBlock* block = steps_.blocks[to];
    const llvm::DebugLoc location = source->findBranchDebugLoc();
    if (block->pred_size() != 1) block = source->SplitCriticalEdge(block, pass_);
    if (block == nullptr) return;
    const InsertionPoint point{*block, block->SkipPHIsLabelsAndDebug(block->begin()), location};
    for (const uint32_t step : checks.comparisons) repeat(point, at(step));
    if (!checks.condition.empty()) {
      add_marker(point, Marker::Require, checks.condition);
      ++checks_;
    }
    for (const Register reg : checks.values) check(point, reg, reg);
  }

  void guard_frame() {
    std::vector<InsertionPoint> returns;
    for (MachineBasicBlock& block : function_) {
      if (block.isReturnBlock())
        returns.push_back({block, block.getFirstTerminator(), block.back().getDebugLoc()});
    }
    if (returns.empty() || !function_.front().pred_empty()) return;
    const InsertionPoint entry{function_.front(), function_.front().begin(), {}};
    if (selection_.guards_stack_pointer && !function_.getFrameInfo().hasVarSizedObjects()) {
      const Register pointer =
          function_.getSubtarget().getTargetLowering()->getStackPointerRegisterToSaveRestore();
      const Register shadow = registers_.createVirtualRegister(&target_.address_class(function_));
      add_copy(entry, shadow, pointer);
      for (const InsertionPoint& point : returns) add_check(point, pointer, shadow);
      checks_ += returns.size();
    }
    if (selection_.guards_return_address && !function_.getFrameInfo().hasCalls()) {
      const Register shadow = registers_.createVirtualRegister(&target_.address_class(function_));
      add_marker(entry, Marker::CopyReturnAddress, {def_of(shadow)});
      for (const InsertionPoint& point : returns)
        add_marker(point, Marker::CheckReturnAddress, {use_of(shadow)});
      checks_ += returns.size();
    }
  }

  /// Checks and repetitions read registers after what used to be their last use.
  void forget_liveness() {
    for (MachineBasicBlock& block : function_) {
      for (MachineInstr& instruction : block) {
        instruction.clearKillInfo();
        for (MachineOperand& result : instruction.all_defs()) {
          if (result.getReg().isVirtual()) result.setIsDead(false);
        }
      }
    }
  }

  llvm::MachineFunction& function_;
  llvm::MachineRegisterInfo& registers_;
  const arch::ProtectionTarget& target_;
  const NumberedSteps& steps_;
  const Selection& selection_;
  const ShadowArguments& arguments_;
  llvm::Pass& pass_;
  llvm::DenseMap<Register, Register> shadows_;
  std::vector<Treatment> treatments_;  // By step.
  std::map<std::pair<unsigned, Site>, uint32_t> last_sinks_;
  std::map<std::pair<uint32_t, uint32_t>, EdgeChecks> edge_checks_;
  llvm::DenseMap<std::pair<uint32_t, Register>, Register> passed_shadows_;  // By call and argument.
  llvm::DenseSet<std::pair<uint32_t, Register>> just_checked_;              // After that step.
  unsigned checks_ = 0;
};

}  // namespace

unsigned duplicate(llvm::MachineFunction& function, const NumberedSteps& steps, const Selection& selection,
                   const ShadowArguments& arguments, llvm::Pass& pass) {
  return Duplication(function, steps, selection, arguments, pass).run();
}

}  // namespace bec::plugin
