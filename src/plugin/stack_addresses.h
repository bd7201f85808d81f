#pragma once

namespace llvm {
class MachineFunction;
class MachineInstr;
}  // namespace llvm

namespace bec::plugin {

/// Frees the registers that hold `sp` plus a constant from block to block, by using `sp` itself and adding
/// the constant to the offsets of the accesses. It adds no instruction. For a function whose frame is laid
/// out; returns how many such registers are no longer set.
unsigned address_from_stack_pointer(llvm::MachineFunction& function);

/// Whether `address_from_stack_pointer` is likely to replace the stack address that `user` reads by `sp`. The
/// function is in SSA form.
bool can_use_stack_pointer(const llvm::MachineInstr& user);

}  // namespace bec::plugin
