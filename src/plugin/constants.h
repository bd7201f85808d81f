#pragma once

#include <vector>

#include "schedule/strategy.h"

namespace llvm {
class MachineFunction;
class MachineLoopInfo;
}  // namespace llvm

namespace bec::plugin {

/// Makes numbers, addresses and simple functions of live values again near their uses, where that beats
/// holding them, and returns at how many places. The function is in SSA form; the definitions that fall out
/// of use are left for LLVM to remove. The vectors are by the number of the machine block; see
/// `schedule::Flow` and `schedule::plan_rematerialisation`.
unsigned rematerialise_constants(llvm::MachineFunction& function, const llvm::MachineLoopInfo& loops,
                                 const std::vector<double>& frequencies,
                                 const std::vector<unsigned>& saved_steps,
                                 const schedule::Strategy& strategy);

}  // namespace bec::plugin
