#pragma once

#include <vector>

namespace llvm {
class MachineBlockFrequencyInfo;
class MachineFunction;
class MachineLoopInfo;
}  // namespace llvm

namespace bec::plugin {

/// By block number: how often the block runs for each call. With a profile this is LLVM's figure. Without one
/// it is LLVM's guess with shorter loops, since a step added beside a loop is only cheap if the loop is long.
std::vector<double> block_frequencies(const llvm::MachineFunction& function,
                                      const llvm::MachineLoopInfo& loops,
                                      const llvm::MachineBlockFrequencyInfo& estimate);

}  // namespace bec::plugin
