#pragma once

#include "plugin/trial_compiler.h"

namespace bec::plugin {

/// Compiles each function of `module` on trial with each of `schedule::strategies`, and gives it the best.
void choose_strategies(llvm::Module& module, const llvm::TargetMachine& target, AddStrategyPasses add_passes,
                       double step_allowance);

}  // namespace bec::plugin
