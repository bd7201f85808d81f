#pragma once

#include <llvm/CodeGen/MachineFunction.h>
#include <llvm/CodeGen/MachineInstr.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetRegisterInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include <string_view>

/// LLVM does not install the headers with its numbers for RISC-V's opcodes and registers, so we go by names.
namespace bec::riscv {

inline std::string_view opcode_name(const llvm::MachineInstr& instruction) {
  return instruction.getMF()->getSubtarget().getInstrInfo()->getName(instruction.getOpcode());
}

/// LLVM's name, as in "X10". It is empty unless the operand is a physical register.
inline std::string_view register_name(const llvm::MachineOperand& operand) {
  if (!operand.isReg() || !operand.getReg().isPhysical()) return {};
  return operand.getParent()->getMF()->getSubtarget().getRegisterInfo()->getName(operand.getReg());
}

}  // namespace bec::riscv
