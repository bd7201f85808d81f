#include "plugin/phis.h"

#include <llvm/ADT/SetVector.h>
#include <llvm/CodeGen/MachineInstrBuilder.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include "plugin/flags.h"
#include "plugin/lowering.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::MachineOperand;
using llvm::Register;

/// Bounds the search for the PHIs of one variable.
constexpr size_t max_web_size = 8;

class PhiSimplifier {
 public:
  explicit PhiSimplifier(llvm::MachineFunction& function)
      : registers_(function.getRegInfo()), instructions_(*function.getSubtarget().getInstrInfo()) {
    savings_.steps.resize(function.getNumBlockIDs());
  }

  /// Replaces each PHI whose inputs are all zero. LLVM often leaves one when it splits a loop-carried double
  /// word.
  void fold_zeros(MachineBasicBlock& block) {
    for (MachineInstr* phi : llvm::to_vector(llvm::make_pointer_range(block.phis()))) {
      const MachineInstr* zero = common_zero(*phi);
      if (zero == nullptr || (writes_flags(*zero) && is_entered_with_flags(block))) continue;
      const Register result = phi->getOperand(0).getReg();
      phi->eraseFromParent();
      MachineInstr* made = block.getParent()->CloneMachineInstr(zero);
      made->getOperand(0).setReg(result);
      made->setDebugLoc({});
      block.insert(block.SkipPHIsAndLabels(block.begin()), made);
      fold_additions_of(result);
      ++savings_.zeros;
    }
  }

  /// LLVM turns a selection into a branch around an empty block, and makes the moves for the taken edge
  /// before the branch. If those bring a variable's new value while the other edge keeps the old one, the
  /// variable needs a second register and a move back. With the arms exchanged it is updated in place, and
  /// only if it changes.
  void orient_select(MachineBasicBlock& join) {
    if (join.pred_size() != 2) return;
    MachineBasicBlock* head = *join.pred_begin();
    MachineBasicBlock* arm = *std::next(join.pred_begin());
    if (arm->succ_size() != 1) std::swap(head, arm);
    if (arm->getSinglePredecessor() != head || arm->succ_size() != 1 || head->succ_size() != 2 ||
        arm->hasAddressTaken() || arm->getFirstNonDebugInstr() != arm->getFirstTerminator()) {
      return;
    }

    int advantage = 0;
    for (const MachineInstr& phi : join.phis()) {
      for (const unsigned input : {1, 3}) {
        if (!is_loop_carried(phi, phi.getOperand(input).getReg())) continue;
        advantage += phi.getOperand(input + 1).getMBB() == arm ? 1 : -1;
      }
    }
    if (advantage <= 0 || !reverse_branch(*head)) return;
    for (MachineInstr& phi : join.phis()) {
      MachineBasicBlock* first = phi.getOperand(2).getMBB();
      phi.getOperand(2).setMBB(phi.getOperand(4).getMBB());
      phi.getOperand(4).setMBB(first);
    }
    // The arm holds only debug values, which would now be on the wrong path.
    arm->erase(arm->begin(), arm->getFirstTerminator());
    ++savings_.steps[head->getNumber()];
    ++savings_.selects;
  }

  PhiSavings take_savings() { return std::move(savings_); }

 private:
  /// If every input of `phi` is zero, returns an instruction that can give its result that value: a copy of
  /// the zero register, or a move of the number.
  const MachineInstr* common_zero(const MachineInstr& phi) const {
    const MachineInstr* zero = nullptr;
    for (const MachineOperand& input : phi.all_uses()) {
      zero = registers_.getVRegDef(input.getReg());
      while (zero != nullptr && zero->isFullCopy() && zero->getOperand(1).getReg().isVirtual()) {
        zero = registers_.getVRegDef(zero->getOperand(1).getReg());
      }
      if (zero == nullptr || input.getSubReg() != 0) return nullptr;
      const std::optional<ir::Instruction> meaning = computation_of(*zero);
      if (!meaning || meaning->op != ir::Op::Move || meaning->a != ir::Operand::of_constant(0))
        return nullptr;
    }
    if (zero == nullptr) return nullptr;
    const Register result = phi.getOperand(0).getReg();
    if (zero->isCopy())
      return registers_.getRegClass(result)->contains(zero->getOperand(1).getReg()) ? zero : nullptr;
    const bool fits =
        belongs_to(*zero, arch::InstructionClass::ConstantPart) &&
        registers_.constrainRegClass(result, registers_.getRegClass(zero->getOperand(0).getReg())) != nullptr;
    return fits ? zero : nullptr;
  }

  void fold_additions_of(Register zero) {
    const llvm::SmallSetVector<MachineInstr*, 4> users(
        llvm::from_range, llvm::make_pointer_range(registers_.use_nodbg_instructions(zero)));
    for (MachineInstr* user : users) {
      if (!belongs_to(*user, arch::InstructionClass::IgnoresZero)) continue;
      const MachineOperand& other = user->getOperand(user->getOperand(1).getReg() == zero ? 2 : 1);
      if (other.getSubReg() != 0) continue;
      add_copy(*user->getParent(), user, user->getDebugLoc(), user->getOperand(0).getReg(), other.getReg());
      ++savings_.steps[user->getParent()->getNumber()];
      user->eraseFromParent();
    }
  }

  void add_copy(MachineBasicBlock& block, MachineBasicBlock::iterator place, const llvm::DebugLoc& location,
                Register to, Register from) const {
    llvm::BuildMI(block, place, location, instructions_.get(llvm::TargetOpcode::COPY), to).addReg(from);
  }

  /// Whether the result of `phi` flows back to `input` through PHIs alone, as a loop's variable does.
  bool is_loop_carried(const MachineInstr& phi, Register input) const {
    llvm::SmallSetVector<Register, max_web_size> web;
    web.insert(phi.getOperand(0).getReg());
    for (size_t next = 0; next < std::min(web.size(), max_web_size); ++next) {
      for (const MachineInstr& user : registers_.use_nodbg_instructions(web[next])) {
        if (user.isPHI()) web.insert(user.getOperand(0).getReg());
      }
    }
    return web.contains(input);
  }

  /// Sends control to each successor exactly when it went to the other.
  bool reverse_branch(MachineBasicBlock& block) const {
    MachineBasicBlock* taken = nullptr;
    MachineBasicBlock* otherwise = nullptr;
    llvm::SmallVector<MachineOperand, 4> condition;
    if (instructions_.analyzeBranch(block, taken, otherwise, condition) || condition.empty() ||
        instructions_.reverseBranchCondition(condition)) {
      return false;
    }
    const llvm::DebugLoc location = block.findBranchDebugLoc();
    instructions_.removeBranch(block);
    instructions_.insertBranch(block, taken, otherwise, condition, location);
    const llvm::BranchProbability first = block.getSuccProbability(block.succ_begin());
    block.setSuccProbability(block.succ_begin(), first.getCompl());
    block.setSuccProbability(std::next(block.succ_begin()), first);
    return true;
  }

  llvm::MachineRegisterInfo& registers_;
  const llvm::TargetInstrInfo& instructions_;
  PhiSavings savings_;
};

}  // namespace

PhiSavings simplify_phis(llvm::MachineFunction& function) {
  PhiSimplifier simplifier(function);
  for (MachineBasicBlock& block : function) {
    simplifier.fold_zeros(block);
    simplifier.orient_select(block);
  }
  return simplifier.take_savings();
}

}  // namespace bec::plugin
