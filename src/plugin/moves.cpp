#include "plugin/moves.h"

#include "plugin/groups.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::Register;

/// The one successor that `reg` is live into, if nothing else leads there.
MachineBasicBlock* only_reader_of(MachineBasicBlock& block, Register reg) {
  MachineBasicBlock* found = nullptr;
  for (MachineBasicBlock* successor : block.successors()) {
    if (!is_live_into(*successor, reg)) continue;
    if (found != nullptr || successor == &block || successor->pred_size() != 1 || successor->isEHPad() ||
        !successor->isLiveIn(reg))
      return nullptr;
    found = successor;
  }
  return found;
}

bool sink(MachineInstr& move) {
  MachineBasicBlock& block = *move.getParent();
  const llvm::MachineRegisterInfo& registers = block.getParent()->getRegInfo();
  const llvm::TargetRegisterInfo* info = registers.getTargetRegisterInfo();
  const Register to = move.getOperand(0).getReg();
  const Register from = move.getOperand(1).getReg();
  if (registers.isReserved(to) || registers.isReserved(from) || move.getOperand(1).isUndef() ||
      !move.implicit_operands().empty())
    return false;
  MachineBasicBlock* successor = only_reader_of(block, to);
  const auto rest = llvm::make_range(std::next(MachineBasicBlock::iterator(move)), block.end());
  const auto conflicts = [&](const MachineInstr& later) {
    return !later.isDebugInstr() && (later.readsRegister(to, info) || later.modifiesRegister(to, info) ||
                                     later.modifiesRegister(from, info));
  };
  if (successor == nullptr || llvm::any_of(rest, conflicts)) return false;

  for (MachineInstr& later : rest) {
    later.clearRegisterKills(from, info);
    if (later.isDebugValue() && later.hasDebugOperandForReg(to)) later.setDebugValueUndef();
  }
  move.clearKillInfo();
  successor->splice(successor->SkipPHIsAndLabels(successor->begin()), &block, move);
  successor->removeLiveIn(to);
  if (!successor->isLiveIn(from)) successor->addLiveIn(from);
  return true;
}

}  // namespace

unsigned sink_moves(llvm::MachineFunction& function) {
  if (!function.getRegInfo().tracksLiveness() || function.exposesReturnsTwice()) return 0;
  unsigned sunk = 0;
  for (MachineBasicBlock& block : function) {
    if (block.succ_size() < 2 || block.mayHaveInlineAsmBr()) continue;
    const std::vector<Group> groups = groups_of(block, Grouping::Apart);
    for (const Group& group : llvm::reverse(groups)) {
      MachineInstr& instruction = *group.members.front();
      if (instruction.isTerminator()) continue;
      if (traits_of(group).fixed) break;
      if (belongs_to(instruction, arch::InstructionClass::SinkableMove)) sunk += sink(instruction);
    }
  }
  return sunk;
}

}  // namespace bec::plugin
