#pragma once

#include <llvm/ADT/DenseMap.h>

#include <vector>

namespace llvm {
class BasicBlock;
class Function;
class LoopInfo;
class MachineBlockFrequencyInfo;
class MachineFunction;
class MachineLoopInfo;
class ScalarEvolution;
}  // namespace llvm

namespace bec::plugin {

/// The loops of the IR from which a machine function was made, and what is known of their counters.
struct SourceLoops {
  const llvm::LoopInfo& loops;
  llvm::ScalarEvolution& evolution;
};

/// By block number: how often the block runs for each call. With a profile this is LLVM's figure. Without one
/// a loop runs as often as its counter says, where that is a constant. Other loops are taken to be shorter
/// than LLVM guesses, since a step added beside a loop is only cheap if the loop is long.
std::vector<double> block_frequencies(const llvm::MachineFunction& function,
                                      const llvm::MachineLoopInfo& loops,
                                      const llvm::MachineBlockFrequencyInfo& estimate,
                                      const SourceLoops& source);

using BlockFrequencies = llvm::DenseMap<const llvm::BasicBlock*, double>;

/// The same for a function that has no machine code yet.
BlockFrequencies block_frequencies(llvm::Function& function);

}  // namespace bec::plugin
