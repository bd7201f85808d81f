#include "plugin/protection/steps.h"

#include <llvm/CodeGen/TargetInstrInfo.h>

#include "plugin/flags.h"
#include "plugin/placement.h"
#include "plugin/protection/markers.h"
#include "plugin/protection/quiet_calls.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::MachineOperand;

bool is_barrier(const MachineInstr& instruction, bool loads_too = true) {
  // LLVM ascribes side effects to some plain branches.
  return instruction.isCall() || instruction.isReturn() || instruction.isIndirectBranch() ||
         instruction.isInlineAsm() || (instruction.hasUnmodeledSideEffects() && !instruction.isBranch()) ||
         (instruction.hasOrderedMemoryRef() && (loads_too || instruction.mayStore()));
}

/// Whether a plan's checks may wait past it, whatever `is_barrier` says.
bool is_passable(const MachineInstr& instruction, QuietCalls& quiet_calls) {
  const bool is_jump_table = instruction.isIndirectBranch() && !instruction.getParent()->succ_empty();
  return is_jump_table || marker_of(instruction) || quiet_calls.contains(instruction) ||
         instruction.getMF()->getSubtarget().getInstrInfo()->isFrameInstr(instruction);
}

protect::Flow::Step describe_step(const MachineInstr& instruction, bool is_thorough,
                                  QuietCalls& quiet_calls) {
  protect::Flow::Step step{.is_barrier = is_barrier(instruction, is_thorough) &&
                                         (is_thorough || !is_passable(instruction, quiet_calls))};
  for (const MachineOperand& result : instruction.all_defs()) {
    const llvm::Register reg = result.getReg();
    if (!reg.isVirtual()) continue;
    const ir::MicroOps operations = instruction.readsVirtualRegister(reg) && !instruction.isInlineAsm()
                                        ? operations_of(instruction)
                                        : ir::MicroOps();
    if (operations.empty() || !protect::keeps_difference(operations, position_of(instruction, reg)))
      step.overwritten.push_back(reg.id());
  }
  return step;
}

bool takes_edge_checks(const MachineBasicBlock& block) {
  return llvm::all_of(block.successors(), [&](const MachineBasicBlock* successor) {
    return !is_entered_with_flags(*successor) && !successor->isEHPad() &&
           (successor->pred_size() == 1 || block.canSplitCriticalEdge(successor));
  });
}

}  // namespace

NumberedSteps number_steps(llvm::MachineFunction& function, bool is_thorough) {
  std::vector<MachineInstr*> instructions;
  std::vector<MachineBasicBlock*> blocks;
  std::vector<bool> has_live_flags;
  llvm::DenseMap<const MachineBasicBlock*, uint32_t> numbers;
  for (MachineBasicBlock& block : function) {
    numbers[&block] = blocks.size();
    blocks.push_back(&block);
  }
  protect::Flow flow;
  QuietCalls quiet_calls;
  for (MachineBasicBlock* block : blocks) {
    protect::Flow::Block& described = flow.blocks.emplace_back();
    described.first = instructions.size();
    const auto with_live_flags = followed_by_live_flags(*block);
    bool flags_are_live = is_entered_with_flags(*block);
    for (MachineInstr& instruction : *block) {
      if (instruction.isDebugInstr()) continue;
      instructions.push_back(&instruction);
      flow.steps.push_back(describe_step(instruction, is_thorough, quiet_calls));
      has_live_flags.push_back(flags_are_live);
      flags_are_live = with_live_flags.contains(&instruction);
    }
    described.end = instructions.size();
    described.takes_edge_checks = takes_edge_checks(*block);
    for (const MachineBasicBlock* successor : block->successors())
      described.successors.push_back(numbers[successor]);
  }
  return {std::move(instructions), std::move(blocks), std::move(has_live_flags),
          protect::CheckSites(std::move(flow))};
}

ir::Register position_of(const MachineInstr& instruction, llvm::Register reg) {
  return llvm::find_if(
             instruction.operands(),
             [&](const MachineOperand& operand) { return operand.isReg() && operand.getReg() == reg; })
      ->getOperandNo();
}

ir::MicroOps operations_of(const MachineInstr& instruction) {
  ir::MicroOps step = target_of(instruction).lower(instruction);
  for (ir::Instruction& operation : step) {
    for (ir::Register* reg : {&operation.result, &operation.a.reg, &operation.b.reg}) {
      if (*reg < ir::first_temporary && instruction.getOperand(*reg).isReg())
        *reg = position_of(instruction, instruction.getOperand(*reg).getReg());
    }
  }
  return step;
}

bool needs_its_neighbours(const MachineInstr& instruction) {
  // The instructions before a jump through a table must keep their order, but others may come between them.
  const auto names_table = [](const MachineInstr& each) {
    return llvm::any_of(each.operands(), std::mem_fn(&MachineOperand::isJTI));
  };
  if (llvm::any_of(instruction.getParent()->terminators(), names_table)) return names_table(instruction);
  return must_keep_place(instruction);
}

bool is_repeatable(const MachineInstr& instruction) {
  if (is_barrier(instruction) || instruction.mayStore() || instruction.isTerminator() ||
      instruction.isNotDuplicable() || instruction.isMetaInstruction() || instruction.isBundle() ||
      instruction.getOpcode() == llvm::TargetOpcode::LOAD_STACK_GUARD || needs_its_neighbours(instruction) ||
      !protection_target_of(*instruction.getMF()).can_repeat(instruction)) {
    return false;
  }
  const llvm::MachineRegisterInfo& registers = instruction.getMF()->getRegInfo();
  return llvm::all_of(instruction.operands(), [&](const MachineOperand& operand) {
    if (!operand.isReg() || !operand.getReg() || is_flags(operand)) return true;
    if (operand.isDef()) return operand.getReg().isVirtual() ? operand.getSubReg() == 0 : operand.isDead();
    return !operand.isUndef() && (operand.getReg().isVirtual() || registers.isReserved(operand.getReg()));
  });
}

bool is_move(const MachineInstr& instruction) {
  const llvm::MachineFunction& function = *instruction.getMF();
  const auto move = function.getSubtarget().getInstrInfo()->isCopyInstr(instruction);
  if (!move || move->Source != &instruction.getOperand(1) || reads_flags(instruction)) return false;
  return move->Source->getReg().isVirtual() || !function.getRegInfo().isReserved(move->Source->getReg());
}

bool reads_flags(const MachineInstr& instruction) { return llvm::any_of(instruction.all_uses(), is_flags); }

}  // namespace bec::plugin
