#pragma once

#include <vector>

#include "schedule/code.h"

namespace llvm {
class MachineBasicBlock;
class MachineFunction;
class MachineInstr;
class Register;
}  // namespace llvm

/// The machine passes that stock clang, llc and lld load.
namespace bec::plugin {

/// Where an instruction of our form came from.
struct Origin {
  llvm::MachineBasicBlock* block = nullptr;
  llvm::MachineInstr* instruction = nullptr;  ///< Null for the end of a block that falls through.
};

struct LoweredFunction {
  schedule::Code code;          ///< Without `may_alias`.
  std::vector<Origin> origins;  ///< By instruction.
};

/// Takes a function without PHIs, before or after register allocation. `frequencies` are by the number of the
/// machine block. Debug instructions are left out, so they influence nothing.
LoweredFunction lower(llvm::MachineFunction& function, const std::vector<double>& frequencies);

/// How many steps an instruction is expected to take once it is expanded; for a call, with its callee's.
unsigned expected_steps(const llvm::MachineInstr& instruction);

/// What an instruction does to its explicit operands, where register N stands for operand N. It is Opaque if
/// that is not modelled, or rests on a value that only the linker or the frame's layout settles.
ir::Instruction meaning_of(const llvm::MachineInstr& instruction);

/// Whether `instruction` is an ADDI, load or store that reads `reg` only to add its immediate to it.
bool adds_immediate_to(const llvm::MachineInstr& instruction, llvm::Register reg);

/// Debian does not install the RISC-V opcode numbers, so instructions are known by name.
std::string_view opcode_name(const llvm::MachineInstr& instruction);

}  // namespace bec::plugin
