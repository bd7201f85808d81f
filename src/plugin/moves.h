#pragma once

namespace llvm {
class MachineFunction;
}  // namespace llvm

namespace bec::plugin {

/// Sinks each move that only one way out of its block needs into that successor, so that the other ways save
/// its step. Such moves are often left at the end of a loop, for the code after it. For a function whose
/// registers are allocated; returns how many were sunk.
unsigned sink_moves(llvm::MachineFunction& function);

}  // namespace bec::plugin
