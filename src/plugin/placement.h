#pragma once

#include <llvm/CodeGen/MachineFunction.h>

/// Instructions whose place matters to the processor, the linker or a patching tool, for reasons that their
/// operands do not show.
namespace bec::plugin {

/// Whether the instruction must stay where it is, with nothing of its block moving across it.
bool must_keep_place(const llvm::MachineInstr& instruction);

/// Whether a statement of inline assembly ends in a hint about the instruction that follows the statement.
/// LLVM's scheduler may put any new instruction between the two, wherever in the block it was added.
bool has_trailing_hint(const llvm::MachineFunction& function);

}  // namespace bec::plugin
