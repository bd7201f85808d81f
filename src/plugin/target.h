#pragma once

#include <llvm/CodeGen/MachineFunction.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>
#include <llvm/Target/TargetMachine.h>

#include "isas/compiler_targets.h"

namespace bec::plugin {

/// The passes are added only for a supported target, so every function that they see has one.
inline const arch::CompilerTarget& target_of(const llvm::MachineFunction& function) {
  return *isas::find_compiler_target(function.getTarget().getTargetTriple());
}

inline const arch::CompilerTarget& target_of(const llvm::MachineInstr& instruction) {
  return target_of(*instruction.getMF());
}

/// A virtual register is like the last one of its class.
inline arch::PhysicalRegister describe(const llvm::MachineFunction& function, llvm::Register reg) {
  if (reg.isVirtual()) {
    const llvm::TargetRegisterClass& members = *function.getRegInfo().getRegClass(reg);
    reg = members.getRegister(members.getNumRegs() - 1);
  }
  return target_of(function).describe(*function.getSubtarget().getRegisterInfo(), reg);
}

/// Whether any part of a physical register is.
inline bool is_live_into(const llvm::MachineBasicBlock& block, llvm::Register reg) {
  const llvm::TargetRegisterInfo& registers = *block.getParent()->getSubtarget().getRegisterInfo();
  return llvm::any_of(block.liveins(),
                      [&](const auto& live) { return registers.regsOverlap(live.PhysReg, reg); });
}

inline bool belongs_to(const llvm::MachineInstr& instruction, arch::InstructionClass kind) {
  return target_of(instruction).belongs_to(instruction, kind);
}

}  // namespace bec::plugin
