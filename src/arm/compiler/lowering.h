#pragma once

#include <array>
#include <string_view>

#include "ir/micro_ops.h"

namespace llvm {
class MachineInstr;
}  // namespace llvm

namespace bec::arm {

/// The flags of LLVM's CPSR, from `flag::v` on.
inline constexpr std::array<std::string_view, 4> flag_names = {"v", "c", "z", "n"};

/// Implements `arch::CompilerTarget::lower`.
ir::MicroOps lower_machine_instruction(const llvm::MachineInstr& instruction);

}  // namespace bec::arm
