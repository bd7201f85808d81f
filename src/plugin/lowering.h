#pragma once

#include <optional>
#include <vector>

#include "arch/compiler_target.h"
#include "schedule/code.h"

namespace llvm {
class MachineBasicBlock;
class MachineFunction;
class MachineInstr;
class Register;
}  // namespace llvm

/// The machine passes that stock clang, llc and lld load.
namespace bec::plugin {

/// The machine instruction that a micro-operation was lowered from.
struct MachineLocation {
  llvm::MachineBasicBlock* block = nullptr;
  llvm::MachineInstr* instruction = nullptr;  ///< Null for the end of a block that falls through.
};

struct LoweredFunction {
  schedule::Code code;                     ///< Without `may_alias`.
  std::vector<MachineLocation> locations;  ///< By micro-operation.
};

/// Takes a function without PHIs, before or after register allocation. `frequencies` are by the number of the
/// machine block. Debug instructions are left out, so they influence nothing.
LoweredFunction lower(llvm::MachineFunction& function, const std::vector<double>& frequencies);

/// How many steps an instruction is expected to take once it is expanded; for a call, with its callee's.
unsigned expected_steps(const llvm::MachineInstr& instruction);

/// The meaning of an instruction that is a single Compute, where register N stands for operand N.
std::optional<ir::Instruction> computation_of(const llvm::MachineInstr& instruction);

/// Its base and offset operands, if `instruction` reads `reg` only to add an immediate to it.
std::optional<arch::OffsetOperands> offset_from(const llvm::MachineInstr& instruction, llvm::Register reg);

}  // namespace bec::plugin
