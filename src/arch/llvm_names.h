#pragma once

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>
#include <llvm/CodeGen/MachineFunction.h>
#include <llvm/CodeGen/MachineInstr.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetRegisterInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include <string_view>

/// LLVM does not install the headers with its numbers for a target's opcodes and registers, so the
/// implementations of `CompilerTarget` go by names.
namespace bec::arch {

inline std::string_view opcode_name(const llvm::MachineInstr& instruction) {
  return instruction.getMF()->getSubtarget().getInstrInfo()->getName(instruction.getOpcode());
}

/// LLVM's name, as in "X10". It is empty unless the operand is a physical register.
inline std::string_view register_name(const llvm::MachineOperand& operand) {
  if (!operand.isReg() || !operand.getReg().isPhysical()) return {};
  return operand.getParent()->getMF()->getSubtarget().getRegisterInfo()->getName(operand.getReg());
}

inline bool is_one_of(const llvm::MachineInstr& instruction,
                      std::initializer_list<std::string_view> opcodes) {
  return llvm::is_contained(opcodes, opcode_name(instruction));
}

/// The opcode must exist. This is a slow search.
inline unsigned opcode_named(const llvm::TargetInstrInfo& instructions, llvm::StringRef name) {
  return *llvm::find_if(llvm::seq(instructions.getNumOpcodes()),
                        [&](unsigned candidate) { return instructions.getName(candidate) == name; });
}

}  // namespace bec::arch
