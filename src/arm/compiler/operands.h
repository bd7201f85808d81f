#pragma once

#include <llvm/ADT/STLExtras.h>

#include "arch/llvm_names.h"
#include "arm/lowering/step_builder.h"

namespace bec::arm {

using arch::is_one_of;
using arch::opcode_name;
using arch::register_name;

inline bool is_cpsr(const llvm::MachineOperand& operand) { return register_name(operand) == "CPSR"; }

/// Whether it writes flags that may be read.
inline bool sets_flags(const llvm::MachineInstr& instruction) {
  return llvm::any_of(instruction.all_defs(),
                      [](const llvm::MachineOperand& result) { return is_cpsr(result) && !result.isDead(); });
}

/// LLVM gives a condition as its number, followed by the flags that it reads.
inline Condition condition_of(const llvm::MachineInstr& instruction) {
  if (instruction.isInlineAsm()) return Condition::Always;
  for (const llvm::MachineOperand& operand : instruction.explicit_uses()) {
    if (!is_cpsr(operand) || !operand.isUse() || operand.getOperandNo() == 0) continue;
    const llvm::MachineOperand& before = instruction.getOperand(operand.getOperandNo() - 1);
    if (before.isImm()) return static_cast<Condition>(before.getImm());
  }
  return Condition::Always;
}

/// Whether it is to become part of an IT block.
inline bool awaits_it_block(const llvm::MachineInstr& instruction) {
  return condition_of(instruction) != Condition::Always && !instruction.isBranch() &&
         llvm::none_of(instruction.all_uses(),
                       [](const llvm::MachineOperand& source) { return register_name(source) == "ITSTATE"; });
}

}  // namespace bec::arm
