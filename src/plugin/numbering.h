#pragma once

#include <utility>

namespace llvm {
class Pass;
}  // namespace llvm

namespace bec::plugin {

/// Two passes to put around ours between coalescing and register allocation. Any pass there makes LLVM number
/// the instructions anew, and the allocator weighs live ranges by those numbers, so even a function that
/// we leave alone would get other spills. The second pass gives such a function its old numbers back.
std::pair<llvm::Pass*, llvm::Pass*> make_numbering_keepers();

}  // namespace bec::plugin
