#include "plugin/constants.h"

#include <llvm/ADT/SmallSet.h>
#include <llvm/CodeGen/MachineLoopInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>

#include "plugin/flags.h"
#include "plugin/lowering.h"
#include "plugin/stack_addresses.h"
#include "plugin/target.h"
#include "schedule/rematerialise.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::MachineOperand;
using llvm::Register;

/// A constant that takes more instructions is never worth making again.
constexpr unsigned max_recipe_steps = 3;

/// The instructions that make a constant, in order. Each reads no register but the result of the one before.
using Recipe = llvm::SmallVector<MachineInstr*, 2>;

class Rematerialiser {
 public:
  Rematerialiser(llvm::MachineFunction& function, const std::vector<double>& frequencies,
                 const std::vector<unsigned>& saved_steps)
      : function_(function), registers_(function.getRegInfo()) {
    for (size_t block = 0; block < frequencies.size(); ++block) {
      flow_.blocks.push_back({.frequency = frequencies[block], .saved_steps = saved_steps[block]});
    }
  }

  unsigned run(const llvm::MachineLoopInfo& loops, double step_allowance) {
    describe_flow(loops);
    for (MachineBasicBlock& block : function_) {
      for (MachineInstr& instruction : block) consider(instruction);
    }
    const std::vector<schedule::Rematerialisation> copies =
        schedule::plan_rematerialisation(flow_, constants_, step_allowance);
    unsigned made = 0;
    for (const schedule::Rematerialisation& planned : copies) made += apply(planned);
    if (made == 0) return 0;
    // An address may now have only one reader. LLVM then merges the two, but keeps kill flags that the merge
    // makes wrong.
    for (MachineBasicBlock& block : function_) {
      for (MachineInstr& instruction : block) instruction.clearKillInfo();
    }
    return made;
  }

 private:
  struct Candidate {
    Recipe recipe;
    std::vector<MachineOperand*> uses;  ///< In the order of `schedule::Constant::uses`.
  };

  void describe_flow(const llvm::MachineLoopInfo& loops) {
    llvm::DenseMap<const llvm::MachineLoop*, schedule::LoopId> ids;
    flow_.loops.emplace_back();
    for (const llvm::MachineLoop* loop : loops.getLoopsInPreorder()) {
      ids[loop] = flow_.loops.size();
      flow_.loops.push_back({.parent = ids.lookup(loop->getParentLoop()), .innermost = loop->isInnermost()});
      if (const MachineBasicBlock* entry = loop->getLoopPredecessor();
          entry != nullptr && can_append_to(*entry)) {
        flow_.loops.back().entry = entry->getNumber();
      }
    }
    for (const MachineBasicBlock& block : function_) {
      schedule::Flow::Block& described = flow_.blocks[block.getNumber()];
      described.loop = ids.lookup(loops.getLoopFor(&block));
      for (const MachineBasicBlock* before : block.predecessors())
        described.predecessors.push_back(before->getNumber());
      for (const MachineInstr& instruction : block) {
        points_[&instruction] = {ir::BlockId(block.getNumber()), described.steps};
        // Later passes remove most copies and unconditional jumps.
        if (!instruction.isCopy() && !instruction.isUnconditionalBranch())
          described.steps += expected_steps(instruction);
      }
    }
  }

  /// Whether control always reaches the end of `block`, so that an instruction put there runs.
  static bool can_append_to(const MachineBasicBlock& block) {
    return !block.hasEHPadSuccessor() && !block.mayHaveInlineAsmBr();
  }

  /// Empty if `last` does not make a constant.
  Recipe recipe_of(MachineInstr& last) const {
    Recipe recipe;
    for (MachineInstr* step = &last; step != nullptr;) {
      if (recipe.size() == max_recipe_steps || !is_repeatable(*step)) return {};
      recipe.insert(recipe.begin(), step);
      MachineInstr* earlier = nullptr;
      for (const MachineOperand& source : step->all_uses()) {
        if (!source.getReg()) continue;
        if (source.getReg().isPhysical() && registers_.isConstantPhysReg(source.getReg())) continue;
        if (!source.getReg().isVirtual() || earlier != nullptr) return {};
        earlier = registers_.getVRegDef(source.getReg());
        if (earlier == nullptr) return {};
      }
      step = earlier;
    }
    return recipe;
  }

  static bool is_repeatable(const MachineInstr& instruction) {
    return belongs_to(instruction, arch::InstructionClass::ConstantPart) &&
           instruction.getOperand(0).getReg().isVirtual() && instruction.getOperand(0).getSubReg() == 0;
  }

  /// The offset of `user`, if it is an access into which LLVM can fold the low part of the address.
  static std::optional<int64_t> folding_offset(const MachineInstr& user, const Candidate& candidate) {
    if (!belongs_to(*candidate.recipe.front(), arch::InstructionClass::FoldableGlobal) ||
        !user.mayLoadOrStore())
      return std::nullopt;
    const auto operands = offset_from(user, candidate.recipe.back()->getOperand(0).getReg());
    return operands ? std::optional(user.getOperand(operands->offset).getImm()) : std::nullopt;
  }

  void consider(MachineInstr& definition) {
    Candidate candidate{recipe_of(definition)};
    if (candidate.recipe.empty()) return;
    schedule::Constant constant{.definition = points_[&definition], .steps = 0};
    for (const MachineInstr* step : candidate.recipe) constant.steps += expected_steps(*step);

    std::vector<std::pair<schedule::Constant::Use, MachineOperand*>> uses;
    llvm::SmallSet<std::optional<int64_t>, 2> folding_offsets;
    for (MachineOperand& operand : registers_.use_nodbg_operands(definition.getOperand(0).getReg())) {
      const MachineInstr& user = *operand.getParent();
      if (definition.getOperand(1).isFI() && can_use_stack_pointer(user)) continue;
      const std::optional<int64_t> offset = folding_offset(user, candidate);
      folding_offsets.insert(offset);
      if (user.isPHI()) {
        const MachineBasicBlock& from = *user.getOperand(operand.getOperandNo() + 1).getMBB();
        if (!can_append_to(from)) return;
        const schedule::Point end = {ir::BlockId(from.getNumber()), flow_.blocks[from.getNumber()].steps};
        uses.push_back({{end, from.succ_size() == 1}, &operand});
      } else {
        if (user.isBundled()) return;
        const bool is_move = user.isCopy() && user.getOperand(0).getReg().isPhysical();
        uses.push_back({{points_[&user], offset.has_value() || is_move}, &operand});
      }
    }
    // If all readers have the same offset, LLVM folds the low part away wherever the address is made.
    if (folding_offsets.size() == 1 && !folding_offsets.contains(std::nullopt)) {
      --constant.steps;
      for (auto& use : uses) use.first.saves_step = false;
    }
    std::ranges::stable_sort(
        uses, {}, [](const auto& use) { return std::pair(use.first.point.block, use.first.point.steps); });
    for (const auto& [use, operand] : uses) {
      constant.uses.push_back(use);
      candidate.uses.push_back(operand);
    }
    constants_.push_back(std::move(constant));
    candidates_.push_back(std::move(candidate));
  }

  /// Before the first instruction of the block that reads the constant for `planned`, or else at its end.
  std::pair<MachineBasicBlock*, MachineBasicBlock::iterator> place_of(
      const schedule::Rematerialisation& planned) const {
    const schedule::Point first = constants_[planned.constant].uses[planned.uses.front()].point;
    MachineBasicBlock* block = function_.getBlockNumbered(planned.loop_entry.value_or(first.block));
    llvm::SmallPtrSet<const MachineInstr*, 4> users;
    for (const size_t use : planned.uses) users.insert(candidates_[planned.constant].uses[use]->getParent());
    return {block,
            std::find_if(block->getFirstNonPHI(), block->getFirstTerminator(),
                         [&](const MachineInstr& instruction) { return users.contains(&instruction); })};
  }

  /// It fails if the recipe would overwrite flags that are live from the start of the block.
  bool apply(const schedule::Rematerialisation& planned) {
    const Candidate& candidate = candidates_[planned.constant];
    auto [block, place] = place_of(planned);
    // Even a recipe that leaves the flags alone should not part a comparison from its readers.
    if (const auto earlier = place_without_flags(*block, place)) {
      place = *earlier;
    } else if (llvm::any_of(llvm::make_pointee_range(candidate.recipe), writes_flags)) {
      return false;
    }
    Register made;
    for (const MachineInstr* step : candidate.recipe) {
      MachineInstr* copy = function_.CloneMachineInstr(step);
      for (MachineOperand& source : copy->all_uses()) {
        if (source.getReg().isVirtual()) source.setReg(made);
      }
      made = registers_.cloneVirtualRegister(step->getOperand(0).getReg());
      copy->getOperand(0).setReg(made);
      copy->setDebugLoc(place != block->end() ? place->getDebugLoc() : llvm::DebugLoc());
      block->insert(place, copy);
    }
    for (const size_t use : planned.uses) {
      candidate.uses[use]->setReg(made);
      candidate.uses[use]->setIsKill(false);
    }
    return true;
  }

  llvm::MachineFunction& function_;
  llvm::MachineRegisterInfo& registers_;
  schedule::Flow flow_;
  llvm::DenseMap<const MachineInstr*, schedule::Point> points_;
  std::vector<schedule::Constant> constants_;
  std::vector<Candidate> candidates_;  ///< One for each of `constants_`.
};

}  // namespace

unsigned rematerialise_constants(llvm::MachineFunction& function, const llvm::MachineLoopInfo& loops,
                                 const std::vector<double>& frequencies,
                                 const std::vector<unsigned>& saved_steps, double step_allowance) {
  return Rematerialiser(function, frequencies, saved_steps).run(loops, step_allowance);
}

}  // namespace bec::plugin
