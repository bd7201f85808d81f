#pragma once

#include <optional>
#include <vector>

#include "arch/compiler_target.h"
#include "plugin/groups.h"
#include "schedule/code.h"

/// The machine passes that stock clang, llc and lld load.
namespace bec::plugin {

struct LoweredFunction {
  schedule::Code code;             ///< Without `may_alias`.
  std::vector<Group> groups;       ///< One for each step.
  std::vector<uint32_t> group_at;  ///< By micro-operation.

  const Group& group_of(ir::InstructionId operation) const { return groups[group_at[operation]]; }
};

/// Takes a function without PHIs, before or after register allocation. `frequencies` are by the number of the
/// machine block. Debug instructions are left out, so they influence nothing.
LoweredFunction lower(llvm::MachineFunction& function, const std::vector<double>& frequencies,
                      Grouping grouping);

/// The meaning of an instruction that is a single Compute, where register N stands for operand N.
std::optional<ir::Instruction> computation_of(const llvm::MachineInstr& instruction);

/// Whether the operand at `position` reads `reg`, and no other one does.
bool reads_only_at(const llvm::MachineInstr& instruction, llvm::Register reg, unsigned position);

/// Its base and offset operands, if `instruction` reads `reg` only to add an immediate to it.
std::optional<arch::OffsetOperands> offset_from(const llvm::MachineInstr& instruction, llvm::Register reg);

}  // namespace bec::plugin
