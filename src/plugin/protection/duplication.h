#pragma once

#include "plugin/protection/selection.h"
#include "plugin/protection/shadow_arguments.h"

namespace llvm {
class Pass;
}

namespace bec::plugin {

/// Gives the selected values their shadows, and marks their checks. It comes after scheduling, so that no
/// later pass shortens the time for which a shadow stands by its value. Returns the number of checks. `steps`
/// is out of date afterwards.
unsigned duplicate(llvm::MachineFunction& function, const NumberedSteps& steps, const Selection& selection,
                   const ShadowArguments& arguments, llvm::Pass& pass);

}  // namespace bec::plugin
