#pragma once

#include <vector>

namespace llvm {
class MachineFunction;
}  // namespace llvm

namespace bec::plugin {

struct PhiSavings {
  unsigned zeros = 0;    ///< Registers that only ever held zero, and gave way to `x0`.
  unsigned selects = 0;  ///< Selections that now update a variable in place.
  std::vector<unsigned>
      steps;  ///< By the number of the machine block: at least how many each execution saves.
};

/// Spares a function in SSA form the registers and moves that some of its PHIs would take for nothing.
PhiSavings simplify_phis(llvm::MachineFunction& function);

}  // namespace bec::plugin
