#pragma once

#include <llvm/CodeGen/MachineFunction.h>

#include <vector>

#include "ir/micro_ops.h"
#include "protect/check_sites.h"

namespace bec::plugin {

/// A function's instructions between coalescing and register allocation, numbered, without debug
/// instructions. Blocks have the numbers of their places in the function.
struct NumberedSteps {
  std::vector<llvm::MachineInstr*> instructions;
  std::vector<llvm::MachineBasicBlock*> blocks;
  std::vector<bool> has_live_flags_before;  ///< By step.
  protect::CheckSites sites;                ///< Its registers are the `id`s of virtual ones.
};

/// Volatile and atomic stores are always barriers. `bec harden` cannot tell such loads from others, so the
/// checks of a plan may wait past them, as they do past jump tables and quiet calls.
NumberedSteps number_steps(llvm::MachineFunction& function, bool is_thorough);

/// As `CompilerTarget::lower`, but a register in several operands goes by the position of the first.
ir::MicroOps operations_of(const llvm::MachineInstr& instruction);
ir::Register position_of(const llvm::MachineInstr& instruction, llvm::Register reg);

/// Whether a second one, just before it, would give the same results and change nothing else.
bool is_repeatable(const llvm::MachineInstr& instruction);

/// Whether nothing may be put next to it.
bool needs_its_neighbours(const llvm::MachineInstr& instruction);

/// Whether it always copies its second operand to its first. The scheduler writes copies as the target's own
/// moves.
bool is_move(const llvm::MachineInstr& instruction);

bool reads_flags(const llvm::MachineInstr& instruction);

}  // namespace bec::plugin
