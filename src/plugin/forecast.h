#pragma once

#include <vector>

#include "schedule/strategy.h"

namespace llvm {
class MachineFunction;
}  // namespace llvm

namespace bec::plugin {

/// For a function whose registers are allocated, and whose frame is not yet laid out. `frequencies` are by
/// the number of the machine block.
schedule::Forecast forecast(llvm::MachineFunction& function, const std::vector<double>& frequencies);

}  // namespace bec::plugin
