#pragma once

#include <llvm/CodeGen/MachineFunction.h>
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

inline bool belongs_to(const llvm::MachineInstr& instruction, arch::InstructionClass kind) {
  return target_of(instruction).belongs_to(instruction, kind);
}

}  // namespace bec::plugin
