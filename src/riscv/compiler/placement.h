#pragma once

namespace llvm {
class MachineInstr;
}  // namespace llvm

/// The instructions whose position matters to the processor or the linker. `arch::CompilerTarget` has the
/// contracts of these functions.
namespace bec::riscv {

bool must_keep_place(const llvm::MachineInstr& instruction);
bool binds_to_next(const llvm::MachineInstr& instruction);

}  // namespace bec::riscv
