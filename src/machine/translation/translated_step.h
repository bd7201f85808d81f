#pragma once

#include <absl/container/inlined_vector.h>

#include <vector>

#include "machine/fetch.h"
#include "machine/rights.h"
#include "machine/translation/operation.h"

namespace bec::machine {

/// The instruction at one pc, as the program was loaded: its operations, and then where it goes.
struct TranslatedStep {
  enum class Transfer : uint8_t {
    None,
    Branch,    ///< To `target` if op(a, b) holds.
    Jump,      ///< To `target`.
    Indirect,  ///< To (a + target) & target_mask.
    Return,    ///< The same, and it ends the latest call.
  };
  struct Destination {
    uint64_t address = 0;
    bool leaves_graph = false;  ///< For a return: unless its latest call resumes there.
  };
  static constexpr uint64_t far_off = uint64_t{1} << 62;

  uint64_t pc = 0;
  uint64_t address = 0;
  uint8_t size = 0;
  /// Only the reference can take it, or the run may end there.
  bool needs_reference = false;
  bool needs_floats = false;  ///< The float unit must be ready.
  bool is_call = false;
  bool is_guarded = false;
  Transfer transfer = Transfer::None;
  Slot link = slot::none;  ///< Gets `next_pc`, which then has no decode state.
  ir::Op op = ir::Op::Equal;
  uint8_t width = 0;  ///< Of the comparison.
  /// A run stops before this step once it has taken it `countdown` more times.
  bool is_breakpoint = false;
  uint64_t countdown = far_off;
  Input a;
  Input b;
  uint64_t next_pc = 0;
  uint64_t target = 0;
  uint64_t target_mask = 0;
  absl::InlinedVector<Operation, 1> operations;

  /// Registers that it overwrites while it may still be handed back. Its first operations copy them to
  /// `slot::first_saved` and on.
  std::vector<Slot> saved;
  /// If its bytes may change, the lines of storage that hold them.
  bool can_change = false;
  uint32_t first_line = 0;
  uint32_t last_line = 0;

  // What running it has shown.
  TranslatedStep* next = nullptr;
  TranslatedStep* taken = nullptr;        ///< The latest, if it is indirect.
  std::vector<Destination> destinations;  ///< Of an indirect transfer. They rise.
  uint64_t executions = 0;                ///< An estimate, for weighing steps against each other.

  const Fetched* fetched = nullptr;
  uint32_t number = 0;  ///< In the order of translation.

  /// Orders steps as they lie in memory.
  std::pair<uint64_t, uint64_t> place() const { return {address, pc}; }
  bool falls_through() const {
    return transfer == Transfer::None || transfer == Transfer::Branch || is_guarded;
  }
  bool stays_in_function() const { return !is_call && (transfer == Transfer::None || has_direct_target()); }
  bool has_direct_target() const { return transfer == Transfer::Branch || transfer == Transfer::Jump; }
};

/// In these two, null rights are unlimited.
inline bool are_same(const Rights* one, const Rights* other) {
  return one != nullptr && other != nullptr ? *one == *other : one == other;
}
inline bool may_fetch(const TranslatedStep& step, const Rights* rights) {
  return rights == nullptr || !rights->refusal_to_fetch(step.address, step.size);
}

}  // namespace bec::machine
