#pragma once

#include <map>

#include <span>
#include <vector>

#include "harden/listing.h"

namespace bec::harden {

using ValueId = uint32_t;

/// A place at which a register gets its contents.
struct Definition {
  enum class Kind : uint8_t {
    Computed,
    Moved,          ///< From another register.
    Reloaded,       ///< From a slot of the frame.
    Argument,       ///< The step is the function's first.
    Result,         ///< The step is the call.
    ReturnAddress,  ///< This and the next are of the function whose first step it is.
    StackPointer,
  };
  StepId step = 0;
  ir::Register reg = 0;
  Kind kind = Kind::Computed;

  auto operator<=>(const Definition&) const = default;
};

struct Use {
  enum class Kind : uint8_t {
    Operand,
    Moved,
    Spilled,  ///< To a slot of the frame, from which it is reloaded.
    Passed,   ///< To the function that the step calls, or returns to.
  };
  StepId step = 0;
  ir::Register reg = 0;
  Kind kind = Kind::Operand;

  auto operator<=>(const Use&) const = default;
};

/// What the compiler held in one virtual register: the definitions that reach a common use, joined across
/// moves and spills.
struct Value {
  std::vector<Definition> definitions;
  std::vector<Use> uses;
  std::vector<std::pair<StepId, ir::Register>> held;  ///< Where it is live in a register, just before a step.
  results::Tally faults;                              ///< All that hit it, whichever function was running.
};

/// Where the values of the fault-free runs come from and go, and what flips in each do.
struct Profile {
  Listing listing;
  std::vector<Value> values;
  std::vector<uint64_t> executions;                        ///< By step.
  std::vector<uint64_t> calls;                             ///< By function.
  std::map<std::pair<StepId, StepId>, uint64_t> branches;  ///< How often a branch or jump went there.
  uint64_t steps = 0;
  results::Tally faults;  ///< Also those that belong to no value.
};

/// Sums the campaigns. Throws InputError unless each is a whole one on flips in registers.
Profile profile_of(std::span<const results::Store> stores);

}  // namespace bec::harden
