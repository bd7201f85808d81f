#pragma once

namespace llvm {
class LoopInfo;
class ScalarEvolution;
}  // namespace llvm

namespace bec::plugin {

/// Gives one register to each loop counter that is declared wider but never leaves the range of `width` bits,
/// and returns how many there were. LLVM keeps both words of such a counter, and carries from one to the
/// other.
unsigned narrow_counters(const llvm::LoopInfo& loops, llvm::ScalarEvolution& evolution, unsigned width);

}  // namespace bec::plugin
