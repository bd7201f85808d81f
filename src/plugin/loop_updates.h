#pragma once

#include <vector>

namespace llvm {
class MachineLoopInfo;
}  // namespace llvm

namespace bec::plugin {

/// Gives each variable of a loop its next value only after the last use of the present one, so that both can
/// share a register and no move is needed. For a function in SSA form; returns how many loops changed, and
/// adds the moves that are certain to go to `saved_steps`, by the number of the machine block.
unsigned update_in_place(const llvm::MachineLoopInfo& loops, std::vector<unsigned>& saved_steps);

}  // namespace bec::plugin
