#include "arm/compiler/placement.h"

#include "arm/compiler/operands.h"

namespace bec::arm {
namespace {

using llvm::MachineInstr;
using llvm::MachineOperand;

bool names_jump_table(const MachineInstr& instruction) {
  return llvm::any_of(instruction.operands(), [](const MachineOperand& operand) { return operand.isJTI(); });
}

bool is_before_allocation(const MachineInstr& instruction) {
  return !instruction.getMF()->getProperties().hasNoVRegs();
}

/// The two become `cbz` or `cbnz`, unless the register is overwritten between them. Those
/// cannot close a loop.
bool branch_on_zero(const MachineInstr& first, const MachineInstr& second) {
  return is_one_of(first, {"tCMPi8", "t2CMPri"}) && first.getOperand(1).getImm() == 0 &&
         second.isConditionalBranch() && condition_of(second) <= Condition::Ne &&
         second.getOperand(0).getMBB() != second.getParent();
}

/// One `it` serves up to four neighbours, with one condition or its opposite.
bool share_it_block(const MachineInstr& first, const MachineInstr& second) {
  return awaits_it_block(first) && awaits_it_block(second) &&
         static_cast<unsigned>(condition_of(first)) / 2 == static_cast<unsigned>(condition_of(second)) / 2;
}

/// Whether they move neighbouring words from one base, as `ldrd`, `ldm` and their like can.
bool access_neighbours(const MachineInstr& first, const MachineInstr& second) {
  const bool counts_words = is_one_of(first, {"tLDRi", "tSTRi", "VLDRS", "VSTRS"});
  if (first.getOpcode() != second.getOpcode() ||
      (!counts_words && !is_one_of(first, {"t2LDRi12", "t2STRi12", "t2LDRi8", "t2STRi8"})))
    return false;
  return first.getOperand(1).isIdenticalTo(second.getOperand(1)) && first.getOperand(2).isImm() &&
         second.getOperand(2).isImm() && !first.hasOrderedMemoryRef() && !second.hasOrderedMemoryRef() &&
         std::abs(first.getOperand(2).getImm() - second.getOperand(2).getImm()) == (counts_words ? 1 : 4);
}

}  // namespace

/// The pass that places constant islands makes `tbb` and `tbh` of the instructions before a jump through a
/// table, if it finds them as they were selected.
bool must_keep_place(const MachineInstr& instruction) {
  const auto is_it_state = [](const MachineOperand& operand) { return register_name(operand) == "ITSTATE"; };
  return names_jump_table(instruction) ||
         llvm::any_of(instruction.getParent()->terminators(), names_jump_table) ||
         (!instruction.isBundled() && llvm::any_of(instruction.operands(), is_it_state));
}

bool go_together(const MachineInstr& first, const MachineInstr& second) {
  if (branch_on_zero(first, second)) return true;
  if (!is_before_allocation(first)) return false;
  const bool compares_floats = opcode_name(first).starts_with("VCMP") && opcode_name(second) == "FMSTAT";
  // In Thumb-1 nearly all that the allocator may add sets flags.
  const bool passes_narrow_flags = sets_flags(first) && llvm::any_of(second.all_uses(), is_cpsr) &&
                                   !first.getMF()->getSubtarget().checkFeatures("+thumb2");
  return compares_floats || passes_narrow_flags || share_it_block(first, second) ||
         access_neighbours(first, second);
}

}  // namespace bec::arm
