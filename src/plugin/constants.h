#pragma once

#include <vector>

#include "schedule/strategy.h"

namespace llvm {
class MachineFunction;
class MachineLoopInfo;
}  // namespace llvm

namespace bec::plugin {

struct Remade {
  unsigned places = 0;
  unsigned alike = 0;  ///< By position, those of `rivals` that would have done the same.
};

/// Makes numbers, addresses and simple functions of live values again near their uses, where that beats
/// holding them. The function is in SSA form; the definitions that fall out
/// of use are left for LLVM to remove. The vectors are by the number of the machine block; see
/// `schedule::Flow` and `schedule::plan_rematerialisation`.
Remade rematerialise_constants(llvm::MachineFunction& function, const llvm::MachineLoopInfo& loops,
                               const std::vector<double>& frequencies,
                               const std::vector<unsigned>& saved_steps, const schedule::Strategy& strategy,
                               const std::vector<schedule::Strategy>& rivals);

}  // namespace bec::plugin
