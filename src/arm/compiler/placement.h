#pragma once

namespace llvm {
class MachineInstr;
}  // namespace llvm

/// The instructions whose position matters to LLVM's later passes. `arch::CompilerTarget` has the contracts
/// of these functions.
namespace bec::arm {

bool must_keep_place(const llvm::MachineInstr& instruction);
bool go_together(const llvm::MachineInstr& first, const llvm::MachineInstr& second);

}  // namespace bec::arm
