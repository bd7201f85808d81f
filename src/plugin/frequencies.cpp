#include "plugin/frequencies.h"

#include <llvm/Analysis/AssumptionCache.h>
#include <llvm/Analysis/BlockFrequencyInfo.h>
#include <llvm/Analysis/BranchProbabilityInfo.h>
#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ScalarEvolution.h>
#include <llvm/Analysis/TargetLibraryInfo.h>
#include <llvm/CodeGen/MachineBlockFrequencyInfo.h>
#include <llvm/CodeGen/MachineBranchProbabilityInfo.h>
#include <llvm/CodeGen/MachineLoopInfo.h>
#include <llvm/IR/Dominators.h>
#include <llvm/IR/Module.h>

namespace bec::plugin {
namespace {

/// The most iterations that we assume without a profile, where LLVM assumes up to 32. Loops that stop on
/// their data, such as searches, are often very short.
constexpr double counted_loop_trips = 8;
constexpr double search_loop_trips = 2;
/// Longer loops change no decision, and a nest of them would overflow the scheduler's sums.
constexpr double max_known_trips = 256;

/// How often the header of `loop` is expected to run for each entry, where LLVM's guess is `guessed`.
double expected_trips(const llvm::Loop& loop, llvm::ScalarEvolution& evolution, double guessed) {
  if (const unsigned known = evolution.getSmallConstantTripCount(&loop))
    return std::min<double>(known, max_known_trips);
  const double usual =
      evolution.hasLoopInvariantBackedgeTakenCount(&loop) ? counted_loop_trips : search_loop_trips;
  const unsigned most = evolution.getSmallConstantMaxTripCount(&loop);
  return std::min({guessed, usual, most != 0 ? most : usual});
}

template <typename Loop, typename Estimate, typename Probabilities>
double guessed_trips(const Loop& loop, const Estimate& estimate, const Probabilities& probabilities) {
  auto* header = loop.getHeader();
  llvm::BlockFrequency entries(0);
  llvm::SmallPtrSet<const void*, 4> seen;
  for (auto* before : llvm::inverse_children<decltype(header)>(header)) {
    if (loop.contains(before) || !seen.insert(before).second) continue;
    entries += estimate.getBlockFreq(before) * probabilities.getEdgeProbability(before, header);
  }
  return static_cast<double>(std::max<uint64_t>(estimate.getBlockFreq(header).getFrequency(), 1)) /
         std::max<uint64_t>(entries.getFrequency(), 1);
}

/// Null for a loop that the code generator made, as for an atomic operation.
const llvm::Loop* source_of(const llvm::MachineLoop& loop, const llvm::LoopInfo& sources) {
  for (const llvm::MachineBasicBlock* block : loop.blocks()) {
    const llvm::Loop* source = sources.getLoopFor(block->getBasicBlock());
    if (source != nullptr && source->getLoopDepth() == loop.getLoopDepth()) return source;
  }
  return nullptr;
}

}  // namespace

std::vector<double> block_frequencies(const llvm::MachineFunction& function,
                                      const llvm::MachineLoopInfo& loops,
                                      const llvm::MachineBlockFrequencyInfo& estimate,
                                      const SourceLoops& source) {
  std::vector<double> frequencies(function.getNumBlockIDs());
  for (const llvm::MachineBasicBlock& block : function) {
    frequencies[block.getNumber()] = std::max(estimate.getBlockFreqRelativeToEntryBlock(&block), 1e-9);
  }
  if (function.getFunction().hasProfileData()) return frequencies;

  for (const llvm::MachineLoop* loop : loops.getLoopsInPreorder()) {
    const double guessed = guessed_trips(*loop, estimate, *estimate.getMBPI());
    const llvm::Loop* original = source_of(*loop, source.loops);
    const double trips = original != nullptr ? expected_trips(*original, source.evolution, guessed)
                                             : std::min(guessed, search_loop_trips);
    for (const llvm::MachineBasicBlock* block : loop->blocks())
      frequencies[block->getNumber()] *= trips / guessed;
  }
  return frequencies;
}

BlockFrequencies block_frequencies(llvm::Function& function) {
  llvm::DominatorTree dominators(function);
  llvm::LoopInfo loops(dominators);
  const llvm::BranchProbabilityInfo probabilities(function, loops, nullptr, &dominators);
  const llvm::BlockFrequencyInfo estimate(function, probabilities, loops);
  BlockFrequencies frequencies;
  for (const llvm::BasicBlock& block : function) {
    frequencies[&block] = static_cast<double>(estimate.getBlockFreq(&block).getFrequency()) /
                          estimate.getEntryFreq().getFrequency();
  }
  if (function.hasProfileData() || loops.empty()) return frequencies;

  const llvm::TargetLibraryInfoImpl functions(function.getParent()->getTargetTriple());
  llvm::TargetLibraryInfo library(functions);
  llvm::AssumptionCache assumptions(function);
  llvm::ScalarEvolution evolution(function, library, assumptions, dominators, loops);
  for (const llvm::Loop* loop : loops.getLoopsInPreorder()) {
    const double guessed = guessed_trips(*loop, estimate, probabilities);
    const double trips = expected_trips(*loop, evolution, guessed);
    for (const llvm::BasicBlock* block : loop->blocks()) frequencies[block] *= trips / guessed;
  }
  return frequencies;
}

}  // namespace bec::plugin
