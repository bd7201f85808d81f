#pragma once

#include "ir/micro_ops.h"

namespace llvm {
class MachineInstr;
}  // namespace llvm

namespace bec::riscv {

/// Implements `arch::CompilerTarget::lower`.
ir::MicroOps lower_machine_instruction(const llvm::MachineInstr& instruction, unsigned register_width);

/// Whether the instruction loads or stores an integer at operand 1 plus operand 2.
bool is_integer_access(const llvm::MachineInstr& instruction);

}  // namespace bec::riscv
