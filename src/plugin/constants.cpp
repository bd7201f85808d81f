#include "plugin/constants.h"

#include <llvm/ADT/PostOrderIterator.h>
#include <llvm/ADT/SmallSet.h>
#include <llvm/CodeGen/MachineLoopInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>

#include "plugin/flags.h"
#include "plugin/lowering.h"
#include "plugin/placement.h"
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

struct RecipeStep {
  MachineInstr* instruction;
  /// The operand that reads the result of the step before. Any other reads a value that is live anyway.
  std::optional<unsigned> chained;
};

/// The instructions that make a constant, in order.
using Recipe = llvm::SmallVector<RecipeStep, 2>;

/// Whether it is an operation on integers that takes one cycle, and has no effect but its result.
bool is_simple_arithmetic(const MachineInstr& instruction) {
  if (instruction.isPHI() || instruction.isCopy() || instruction.isBundled() ||
      instruction.hasUnmodeledSideEffects() || must_keep_place(instruction) ||
      llvm::count_if(instruction.all_defs(),
                     [](const MachineOperand& result) { return result.getReg().isValid(); }) != 1)
    return false;
  const std::optional<ir::Instruction> meaning = computation_of(instruction);
  return meaning && llvm::is_contained({ir::Op::Add, ir::Op::Sub, ir::Op::And, ir::Op::Or, ir::Op::Xor,
                                        ir::Op::ShiftLeft, ir::Op::ShiftRight, ir::Op::ShiftRightArithmetic},
                                       meaning->op);
}

class Rematerialiser {
 public:
  Rematerialiser(llvm::MachineFunction& function, const std::vector<double>& frequencies,
                 const std::vector<unsigned>& saved_steps)
      : function_(function), registers_(function.getRegInfo()) {
    for (size_t block = 0; block < frequencies.size(); ++block) {
      flow_.blocks.push_back({.frequency = frequencies[block], .saved_steps = saved_steps[block]});
    }
  }

  Remade run(const llvm::MachineLoopInfo& loops, const schedule::Strategy& strategy,
             const std::vector<schedule::Strategy>& rivals) {
    describe_flow(loops);
    // In this order a value is considered before those that are made from it.
    for (MachineBasicBlock* block : llvm::ReversePostOrderTraversal(&function_)) {
      for (MachineInstr& instruction : *block) consider(instruction);
    }
    const std::vector<schedule::Rematerialisation> copies =
        schedule::plan_rematerialisation(flow_, constants_, strategy);
    Remade made;
    for (const auto [position, rival] : llvm::enumerate(rivals)) {
      if (rival.changes_code && schedule::plan_rematerialisation(flow_, constants_, rival) == copies)
        made.alike |= 1U << position;
    }
    for (const schedule::Rematerialisation& planned : copies) made.places += apply(planned);
    if (made.places == 0) return made;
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
      uint32_t calls = 0;
      for (const MachineInstr& instruction : block.instrs()) {
        points_[&instruction] = {ir::BlockId(block.getNumber()), described.steps, calls};
        calls += instruction.isCall();
        // Later passes remove most copies and unconditional jumps.
        if (!instruction.isCopy() && !instruction.isUnconditionalBranch())
          described.steps += expected_steps(instruction);
      }
      ends_[&block] = {ir::BlockId(block.getNumber()), described.steps, calls};
    }
  }

  /// Whether control always reaches the end of `block`, so that an instruction put there runs.
  static bool can_append_to(const MachineBasicBlock& block) {
    return !block.hasEHPadSuccessor() && !block.mayHaveInlineAsmBr();
  }

  /// A PHI reads its input at the end of the block that it comes from.
  schedule::Point point_of(const MachineOperand& use) const {
    const MachineInstr& user = *use.getParent();
    return user.isPHI() ? ends_.lookup(user.getOperand(use.getOperandNo() + 1).getMBB())
                        : points_.lookup(&user);
  }

  std::vector<schedule::Point> points_of_uses(Register reg) const {
    std::vector<schedule::Point> points;
    for (const MachineOperand& use : registers_.use_nodbg_operands(reg)) points.push_back(point_of(use));
    return points;
  }

  /// Whether `reg` is live at all of `points`, and will stay so.
  bool is_live_anyway(Register reg, std::span<const schedule::Point> points) {
    if (remakeable_.contains(reg)) return false;
    auto range = live_ranges_.find(reg);
    if (range == live_ranges_.end())
      range = live_ranges_
                  .try_emplace(reg, flow_, points_.lookup(registers_.getVRegDef(reg)), points_of_uses(reg))
                  .first;
    return llvm::all_of(points, [&](schedule::Point point) { return range->second.reaches(point); });
  }

  /// Empty if the result of `last` cannot be made again at all of `uses`.
  Recipe recipe_of(MachineInstr& last, std::span<const schedule::Point> uses) {
    Recipe recipe;
    for (MachineInstr* step = &last; step != nullptr;) {
      if (recipe.size() == max_recipe_steps || !is_repeatable(*step)) return {};
      std::optional<unsigned> chained;
      for (const MachineOperand& source : step->all_uses()) {
        const Register reg = source.getReg();
        if (!reg || (reg.isPhysical() && registers_.isConstantPhysReg(reg))) continue;
        if (!reg.isVirtual() || source.getSubReg() != 0 || registers_.getVRegDef(reg) == nullptr) return {};
        if (is_live_anyway(reg, uses)) continue;
        if (chained) return {};
        chained = source.getOperandNo();
      }
      recipe.insert(recipe.begin(), {step, chained});
      step = chained ? registers_.getVRegDef(step->getOperand(*chained).getReg()) : nullptr;
    }
    return recipe;
  }

  static bool is_repeatable(const MachineInstr& instruction) {
    return (belongs_to(instruction, arch::InstructionClass::ConstantPart) ||
            is_simple_arithmetic(instruction)) &&
           instruction.getOperand(0).getReg().isVirtual() && instruction.getOperand(0).getSubReg() == 0;
  }

  /// The offset of `user`, if it is an access into which LLVM can fold the low part of the address.
  static std::optional<int64_t> folding_offset(const MachineInstr& user, const Candidate& candidate) {
    if (!belongs_to(*candidate.recipe.front().instruction, arch::InstructionClass::FoldableGlobal) ||
        !user.mayLoadOrStore())
      return std::nullopt;
    const auto operands = offset_from(user, candidate.recipe.back().instruction->getOperand(0).getReg());
    return operands ? std::optional(user.getOperand(operands->offset).getImm()) : std::nullopt;
  }

  void consider(MachineInstr& definition) {
    if (!is_repeatable(definition)) return;
    const Register result = definition.getOperand(0).getReg();
    schedule::Constant constant{.definition = points_[&definition], .steps = 0};
    const std::vector<schedule::Point> points = points_of_uses(result);
    // The scheduler sees to a value that neither leaves its block nor crosses a call.
    if (llvm::all_of(points, [&](schedule::Point use) {
          return use.block == constant.definition.block && use.calls == constant.definition.calls;
        }))
      return;
    Candidate candidate{recipe_of(definition, points)};
    if (candidate.recipe.empty()) return;
    for (const RecipeStep& step : candidate.recipe) constant.steps += expected_steps(*step.instruction);

    std::vector<std::pair<schedule::Constant::Use, MachineOperand*>> uses;
    llvm::SmallSet<std::optional<int64_t>, 2> folding_offsets;
    for (MachineOperand& operand : registers_.use_nodbg_operands(result)) {
      const MachineInstr& user = *operand.getParent();
      if (definition.getOperand(1).isFI() && can_use_stack_pointer(user)) continue;
      const std::optional<int64_t> offset = folding_offset(user, candidate);
      folding_offsets.insert(offset);
      if (user.isPHI()) {
        const MachineBasicBlock& from = *user.getOperand(operand.getOperandNo() + 1).getMBB();
        if (!can_append_to(from)) return;
        uses.push_back({{point_of(operand), from.succ_size() == 1}, &operand});
      } else {
        if (user.isBundled()) return;
        const bool is_move = user.isCopy() && user.getOperand(0).getReg().isPhysical();
        uses.push_back({{point_of(operand), offset.has_value() || is_move}, &operand});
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
    remakeable_.insert(result);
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
    } else if (llvm::any_of(candidate.recipe,
                            [](const RecipeStep& step) { return writes_flags(*step.instruction); })) {
      return false;
    }
    Register made;
    for (const auto& [step, chained] : candidate.recipe) {
      MachineInstr* copy = function_.CloneMachineInstr(step);
      if (chained) copy->getOperand(*chained).setReg(made);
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
  llvm::DenseMap<const MachineBasicBlock*, schedule::Point> ends_;
  llvm::DenseMap<Register, schedule::LiveRange> live_ranges_;  ///< Filled on demand.
  llvm::DenseSet<Register> remakeable_;                        ///< The results of `constants_`.
  std::vector<schedule::Constant> constants_;
  std::vector<Candidate> candidates_;  ///< One for each of `constants_`.
};

}  // namespace

Remade rematerialise_constants(llvm::MachineFunction& function, const llvm::MachineLoopInfo& loops,
                               const std::vector<double>& frequencies,
                               const std::vector<unsigned>& saved_steps, const schedule::Strategy& strategy,
                               const std::vector<schedule::Strategy>& rivals) {
  return Rematerialiser(function, frequencies, saved_steps).run(loops, strategy, rivals);
}

}  // namespace bec::plugin
