#pragma once

#include "machine/interpreter.h"
#include "machine/translation/translated_step.h"

namespace bec::machine {

/// What generated code must know of a run's stuck bits. Which bits of a register they are is left out, so
/// one version of the code serves all of them.
struct StuckShape {
  /// By place, the fast register that is stuck. The code forces it before each step that reads it.
  std::array<Slot, 2> registers = {slot::none, slot::none};
  /// Addresses whose instructions the reference must take, since they are skipped.
  std::array<std::optional<uint64_t>, 2> skipped;
  bool allows_code = true;

  static StuckShape of(const StuckPlaces& places);

  bool has_registers() const { return registers != StuckShape().registers; }
  bool skips(const TranslatedStep& step) const {
    return skipped[0] == step.address || skipped[1] == step.address;
  }
  /// The operations that must come before the step.
  std::vector<Operation> forcing_for(const TranslatedStep& step, unsigned width) const;

  bool operator==(const StuckShape&) const = default;
};

/// Fills the slots from `slot::first_stuck` on.
void load_stuck_slots(const StuckPlaces& places, Core& core);

/// Keeps generated code from writing to the lines that have stuck bits, or lets it again.
void guard_stuck_lines(const StuckPlaces& places, bool is_guarded, Memory& memory);

}  // namespace bec::machine
