#pragma once

#include <llvm/ADT/ArrayRef.h>
#include <llvm/Pass.h>

#include "plugin/protection/steps.h"

/// Protection without shadows. One register holds the sum of the live values: each is added when it is made
/// and subtracted after its last use. Once none is live, the sum is 0 unless one has changed in between.
namespace bec::plugin {

/// Those of `values` that are integers, and live only across edges that can take code. A value leaves the sum
/// for a barrier, so one that mostly waits across such a call is left out too. `frequencies` are by the
/// number of the machine block.
std::vector<llvm::Register> summable(const NumberedSteps& steps, llvm::ArrayRef<llvm::Register> values,
                                     const std::vector<double>& frequencies);

/// `values` must be summable. Returns the number of checks. It may split edges, so `steps` is of no use
/// afterwards.
unsigned add_sum(const NumberedSteps& steps, llvm::ArrayRef<llvm::Register> values, llvm::Pass& pass);

}  // namespace bec::plugin
