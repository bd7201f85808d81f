#include "plugin/placement.h"

#include <llvm/CodeGen/MachineFunction.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>
#include <llvm/Support/Regex.h>

#include "plugin/lowering.h"

namespace bec::plugin {
namespace {

using llvm::MachineInstr;
using llvm::MachineOperand;

bool names(const MachineInstr& instruction, unsigned index, llvm::StringRef name) {
  if (index >= instruction.getNumOperands()) return false;
  const MachineOperand& operand = instruction.getOperand(index);
  return operand.isReg() && operand.getReg().isPhysical() &&
         instruction.getMF()->getSubtarget().getRegisterInfo()->getName(operand.getReg()) == name;
}

/// A computation that writes x0 is there only to be seen. `lpad`, which an indirect jump must land on, is an
/// `auipc` of this kind.
bool is_hint(const MachineInstr& instruction) {
  return names(instruction, 0, "X0") && instruction.getOperand(0).isDef() && !instruction.mayLoadOrStore();
}

/// Zicfiss saves and checks the return address at the very ends of a function.
bool uses_shadow_stack(const MachineInstr& instruction) {
  const llvm::StringRef name = opcode_name(instruction);
  return name.contains("SSPUSH") || name.contains("SSPOPCHK");
}

/// Zicfilp's label goes into t2 just before the jump whose target checks it.
bool sets_landing_label(const MachineInstr& instruction) {
  return opcode_name(instruction) == "LUI" && names(instruction, 0, "X7") &&
         instruction.getOperand(1).isImm() &&
         instruction.getMF()->getSubtarget().checkFeatures("+experimental-zicfilp");
}

/// The linker rewrites the four instructions that use a TLS descriptor, and may rely on their order.
bool uses_tls_descriptor(const MachineInstr& instruction) {
  const llvm::TargetInstrInfo& instructions = *instruction.getMF()->getSubtarget().getInstrInfo();
  return llvm::any_of(instruction.operands(), [&](const MachineOperand& operand) {
    if (operand.isReg() || operand.getTargetFlags() == 0) return false;
    return llvm::any_of(instructions.getSerializableDirectMachineOperandTargetFlags(), [&](const auto& flag) {
      return flag.first == operand.getTargetFlags() && llvm::StringRef(flag.second).contains("tlsdesc");
    });
  });
}

/// A hint of Zihintntl applies to whatever instruction comes next, and so does the shift that opens a
/// semihosting request. LLVM prints its own hints together with their access, so only inline assembly ends in
/// one.
bool binds_to_next(const MachineInstr& instruction) {
  static const llvm::Regex last_is_hint(
      R"((ntl\.[a-z0-9]+|(add|slli)[[:space:]]+(x0|zero)[[:space:]]*,[^;[:cntrl:]]*)[;[:space:]]*$)");
  return instruction.isInlineAsm() && last_is_hint.match(instruction.getOperand(0).getSymbolName());
}

const MachineInstr* previous(const MachineInstr& instruction) {
  const MachineInstr* before = instruction.getPrevNode();
  while (before != nullptr && before->isDebugInstr()) before = before->getPrevNode();
  return before;
}

}  // namespace

bool must_keep_place(const MachineInstr& instruction) {
  const MachineInstr* before = previous(instruction);
  return is_hint(instruction) || uses_shadow_stack(instruction) || sets_landing_label(instruction) ||
         uses_tls_descriptor(instruction) || instruction.getPostInstrSymbol() != nullptr ||
         (before != nullptr && binds_to_next(*before));
}

bool has_open_sequence(const llvm::MachineFunction& function) {
  return function.hasInlineAsm() && llvm::any_of(function, [](const llvm::MachineBasicBlock& block) {
           return llvm::any_of(block, binds_to_next);
         });
}

}  // namespace bec::plugin
