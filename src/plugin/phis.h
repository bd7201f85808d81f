#pragma once

#include <vector>

namespace llvm {
class MachineFunction;
}  // namespace llvm

namespace bec::plugin {

struct PhiSavings {
  unsigned zeros = 0;    ///< Registers that only ever held zero, and need no longer be held.
  unsigned selects = 0;  ///< Selections that now update a variable in place.
  /// By the number of the machine block: the least number of steps that each of its executions saves.
  std::vector<unsigned> steps;
};

/// Rewrites the PHIs that would cost a needless register or move. The function is in SSA form.
PhiSavings simplify_phis(llvm::MachineFunction& function);

}  // namespace bec::plugin
