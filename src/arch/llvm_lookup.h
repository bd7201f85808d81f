#pragma once

#include <llvm/ADT/StringMap.h>

#include "arch/llvm_names.h"

/// LLVM's numbers for the names of one target. Each name must exist.
namespace bec::arch {

class NamedParts {
 public:
  explicit NamedParts(const llvm::MachineFunction& function) {
    const llvm::TargetInstrInfo& instructions = *function.getSubtarget().getInstrInfo();
    const llvm::TargetRegisterInfo& info = *function.getSubtarget().getRegisterInfo();
    for (const unsigned opcode : llvm::seq(instructions.getNumOpcodes()))
      opcodes_[instructions.getName(opcode)] = opcode;
    for (const unsigned reg : llvm::seq(1U, info.getNumRegs())) registers_[info.getName(reg)] = reg;
    for (const llvm::TargetRegisterClass* members : info.regclasses())
      classes_[info.getRegClassName(members)] = members;
  }

  unsigned opcode(llvm::StringRef name) const { return opcodes_.at(name); }
  llvm::Register reg(llvm::StringRef name) const { return registers_.at(name); }
  const llvm::TargetRegisterClass& register_class(llvm::StringRef name) const { return *classes_.at(name); }

 private:
  llvm::StringMap<unsigned> opcodes_;
  llvm::StringMap<unsigned> registers_;
  llvm::StringMap<const llvm::TargetRegisterClass*> classes_;
};

}  // namespace bec::arch
