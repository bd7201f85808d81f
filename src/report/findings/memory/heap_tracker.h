#pragma once

#include <absl/container/flat_hash_map.h>

#include "machine/interpreter.h"
#include "report/findings/memory/holders.h"

namespace bec::report {

/// Follows the calls of `malloc`, `free` and their kin in a run. A block goes by the function that has asked
/// for it.
class HeapTracker {
 public:
  HeapTracker(Holders& holders, Occupancy& occupancy);

  /// To be called after each step, and after the stacks have been followed.
  void follow(machine::Interpreter& run);

  /// Which of its arguments mean what, by their places.
  struct Signature {
    std::optional<unsigned> size;
    std::optional<unsigned> count;
    std::optional<unsigned> old_block;
  };

 private:
  /// One that has not yet returned.
  struct Call {
    uint64_t resumes_at = 0;
    uint64_t stack_pointer = 0;
    uint64_t size = 0;
    uint64_t old_block = 0;
  };

  void begin(const Signature& signature, machine::Interpreter& run);
  void finish(uint64_t block);
  void release(uint64_t block);

  Holders& holders_;
  Occupancy& occupancy_;
  const arch::Architecture& isa_;
  Tenant allocator_;
  absl::flat_hash_map<uint64_t, Signature> entries_;  // By address.
  absl::flat_hash_map<uint64_t, uint64_t> sizes_;     // Of the blocks, by address.
  std::optional<Call> call_;                          // The outermost, since one allocator may call another.
};

}  // namespace bec::report
