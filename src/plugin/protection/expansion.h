#pragma once

#include <llvm/CodeGen/MachineFunction.h>

namespace bec::plugin {

bool has_markers(const llvm::MachineFunction& function);

/// Makes each Require marker a branch to a block that calls `handler`. It comes before blocks are placed.
void expand_checks(llvm::MachineFunction& function, const llvm::Function& handler);

/// Makes moves of the markers that are left. It comes after the last pass that propagates copies or
/// schedules.
void expand_copies(llvm::MachineFunction& function);

}  // namespace bec::plugin
