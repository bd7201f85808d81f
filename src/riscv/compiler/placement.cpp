#include "riscv/compiler/placement.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/Support/Regex.h>

#include "arch/llvm_names.h"

namespace bec::riscv {
namespace {

using arch::opcode_name;
using arch::register_name;
using llvm::MachineInstr;
using llvm::MachineOperand;

bool writes(const MachineInstr& instruction, std::string_view name) {
  return instruction.getNumOperands() != 0 && register_name(instruction.getOperand(0)) == name &&
         instruction.getOperand(0).isDef();
}

/// A computation that writes x0 is a hint, which means something only where it stands. One is `lpad`, an
/// `auipc` that an indirect jump must land on.
bool is_hint(const MachineInstr& instruction) {
  return writes(instruction, "X0") && !instruction.mayLoadOrStore();
}

/// Zicfiss saves and checks the return address at the very ends of a function.
bool uses_shadow_stack(const MachineInstr& instruction) {
  const llvm::StringRef name = opcode_name(instruction);
  return name.contains("SSPUSH") || name.contains("SSPOPCHK");
}

/// Zicfilp's label goes into t2 just before the jump whose target checks it.
bool sets_landing_label(const MachineInstr& instruction) {
  return opcode_name(instruction) == "LUI" && writes(instruction, "X7") &&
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

}  // namespace

bool must_keep_place(const MachineInstr& instruction) {
  return is_hint(instruction) || uses_shadow_stack(instruction) || sets_landing_label(instruction) ||
         uses_tls_descriptor(instruction);
}

/// A hint of Zihintntl applies to whatever instruction comes next, and so does the shift that opens a
/// semihosting request. LLVM prints its own hints together with their access, so only inline assembly ends in
/// one.
bool binds_to_next(const MachineInstr& instruction) {
  static const llvm::Regex last_is_hint(
      R"((ntl\.[a-z0-9]+|(add|slli)[[:space:]]+(x0|zero)[[:space:]]*,[^;[:cntrl:]]*)[;[:space:]]*$)");
  return instruction.isInlineAsm() && last_is_hint.match(instruction.getOperand(0).getSymbolName());
}

}  // namespace bec::riscv
