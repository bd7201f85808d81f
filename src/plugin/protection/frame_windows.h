#pragma once

#include <llvm/CodeGen/MachineFunction.h>

namespace bec::plugin {

/// Once the frame is laid out: drops the guards that turn out to have nothing to guard, and moves markers out
/// past the prologue and the epilogue, during which arguments and results would have no shadows. Only Copy,
/// Define and Require markers are left.
void fit_markers_to_frame(llvm::MachineFunction& function);

}  // namespace bec::plugin
