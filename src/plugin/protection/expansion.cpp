#include "plugin/protection/expansion.h"

#include <llvm/CodeGen/LivePhysRegs.h>
#include <llvm/IR/DebugInfoMetadata.h>
#include <llvm/MC/MCDwarf.h>

#include "plugin/protection/markers.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineFunction;
using llvm::MachineInstr;
using llvm::MCCFIInstruction;

/// All checks of a function share this block, whatever the state of its frame, and the call overwrites a
/// return address that may not be saved. So the unwind table says that a backtrace ends here.
MachineBasicBlock& add_failure_block(MachineFunction& function, const llvm::Function& handler) {
  MachineBasicBlock& block = *function.CreateMachineBasicBlock();
  function.push_back(&block);
  llvm::DISubprogram* scope = function.getFunction().getSubprogram();
  const arch::InsertionPoint point{
      block, block.end(),
      scope == nullptr ? nullptr : llvm::DILocation::get(scope->getContext(), scope->getLine(), 0, scope)};
  const auto add_directive = [&](const MCCFIInstruction& directive) {
    point.build(llvm::TargetOpcode::CFI_INSTRUCTION).addCFIIndex(function.addFrameInst(directive));
  };
  const llvm::TargetRegisterInfo& info = *function.getSubtarget().getRegisterInfo();
  add_directive(MCCFIInstruction::createRememberState(nullptr));
  add_directive(MCCFIInstruction::createUndefined(nullptr, info.getDwarfRegNum(info.getRARegister(), true)));
  protection_target_of(function).call(point, handler);
  add_directive(MCCFIInstruction::createRestoreState(nullptr));
  protection_target_of(function).trap(point);
  return block;
}

/// Ends the marker's block with it, and returns the block at which the code goes on. That is no longer a
/// successor.
MachineBasicBlock& split_after(MachineInstr& marker) {
  MachineBasicBlock& block = *marker.getParent();
  const auto rest = std::next(MachineBasicBlock::iterator(marker));
  const auto next = llvm::skipDebugInstructionsForward(rest, block.end());
  if (block.succ_size() == 1 && (next == block.end() || next->isUnconditionalBranch())) {
    MachineBasicBlock& successor = **block.succ_begin();
    if (!successor.isEHPad()) {
      block.erase(rest, block.end());
      block.removeSuccessor(&successor);
      return successor;
    }
  }
  MachineBasicBlock& tail = *block.getParent()->CreateMachineBasicBlock(block.getBasicBlock());
  block.getParent()->insert(std::next(block.getIterator()), &tail);
  tail.splice(tail.end(), &block, rest, block.end());
  tail.transferSuccessors(&block);
  llvm::LivePhysRegs live;
  llvm::computeAndAddLiveIns(live, tail);
  return tail;
}

void expand_check(MachineInstr& marker, MachineBasicBlock& failure) {
  MachineBasicBlock& block = *marker.getParent();
  const llvm::TargetInstrInfo& instructions = *block.getParent()->getSubtarget().getInstrInfo();
  llvm::SmallVector<llvm::MachineOperand, 4> condition;
  for (const llvm::MachineOperand* operand : operands_of_marker(marker))
    condition.push_back(operand->isReg() ? use_of(operand->getReg()) : *operand);
  const llvm::DebugLoc location = marker.getDebugLoc();
  MachineBasicBlock& next = split_after(marker);
  marker.eraseFromParent();
  add_marker({block, block.end(), location}, Marker::Fence, {});
  instructions.insertBranch(block, &next, &failure, condition, location);
  block.addSuccessor(&next, llvm::BranchProbability::getOne());
  block.addSuccessor(&failure, llvm::BranchProbability::getZero());
  block.updateTerminator(&next);
}

}  // namespace

bool has_markers(const MachineFunction& function) {
  return llvm::any_of(function, [](const MachineBasicBlock& block) {
    return llvm::any_of(block,
                        [](const MachineInstr& instruction) { return marker_of(instruction).has_value(); });
  });
}

void expand_checks(MachineFunction& function, const llvm::Function& handler) {
  std::vector<MachineInstr*> markers;
  for (MachineBasicBlock& block : function) {
    for (MachineInstr& instruction : block) {
      if (marker_of(instruction) == Marker::Require) markers.push_back(&instruction);
    }
  }
  if (markers.empty()) return;
  MachineBasicBlock& failure = add_failure_block(function, handler);
  // From the end, each instruction moves to a new block only once.
  for (MachineInstr* marker : llvm::reverse(markers)) expand_check(*marker, failure);
}

void expand_copies(MachineFunction& function) {
  for (MachineBasicBlock& block : function) {
    for (MachineInstr& marker : llvm::make_early_inc_range(block)) {
      const std::optional<Marker> kind = marker_of(marker);
      if (!kind) continue;
      const auto operands = operands_of_marker(marker);
      if (kind == Marker::Define) {
        arch::InsertionPoint{block, marker, {}}
            .build(llvm::TargetOpcode::IMPLICIT_DEF)
            .addDef(operands[0]->getReg());
      } else if (kind == Marker::Add || kind == Marker::Subtract) {
        const auto emit =
            kind == Marker::Add ? &arch::ProtectionTarget::add : &arch::ProtectionTarget::subtract;
        (protection_target_of(function).*emit)({block, marker, marker.getDebugLoc()}, operands[0]->getReg(),
                                               operands[1]->getReg(), operands[2]->getReg());
      } else if (kind == Marker::Copy && operands[0]->getReg() != operands[1]->getReg()) {
        if (operands[1]->isUndef())
          arch::InsertionPoint{block, marker, {}}
              .build(llvm::TargetOpcode::IMPLICIT_DEF)
              .addDef(operands[1]->getReg());
        function.getSubtarget().getInstrInfo()->copyPhysReg(block, marker, marker.getDebugLoc(),
                                                            operands[0]->getReg(), operands[1]->getReg(),
                                                            /*KillSrc=*/false);
      }
      marker.eraseFromParent();
    }
  }
}

}  // namespace bec::plugin
