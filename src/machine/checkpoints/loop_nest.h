#pragma once

#include "machine/fault_free_run.h"

namespace bec::machine {

/// Where an instruction lies among the loops of its function.
struct Nesting {
  uint32_t depth = 0;
  bool heads_loop = false;
  /// Some rounds of its loop, or some calls of its function, leave it out.
  bool is_conditional = true;
  std::optional<uint32_t> innermost_loop;  ///< If its loop has no other inside.
};

/// The loops of the functions that the fault-free run enters. It only proposes: no result rests on it.
class LoopNest {
 public:
  LoopNest(const Target& target, const FaultFreeRun& fault_free);

  Nesting at(uint64_t pc) const {
    const auto found = nesting_.find(pc);
    return found != nesting_.end() ? found->second : Nesting();
  }
  /// The addresses in each: its header first, and then so that edges lead forward.
  const std::vector<std::vector<uint64_t>>& innermost_loops() const { return innermost_loops_; }

 private:
  absl::flat_hash_map<uint64_t, Nesting> nesting_;
  std::vector<std::vector<uint64_t>> innermost_loops_;
};

}  // namespace bec::machine
