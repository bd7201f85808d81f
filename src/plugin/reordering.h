#pragma once

#include <vector>

#include "plugin/lowering.h"
#include "schedule/scheduler.h"

namespace llvm {
class AAResults;
}  // namespace llvm

namespace bec::plugin {

/// Schedules a function without PHIs, and returns whether it changed. `frequencies` are as for `lower`.
bool reorder(llvm::MachineFunction& function, const std::vector<double>& frequencies,
             llvm::AAResults* aliases, schedule::Settings settings);

/// Makes the moves of `gather`, and returns whether there were any.
bool bring_together(llvm::MachineFunction& function);

/// The surface that one call of a function without PHIs is expected to have.
double surface_of(llvm::MachineFunction& function, const std::vector<double>& frequencies);

}  // namespace bec::plugin
