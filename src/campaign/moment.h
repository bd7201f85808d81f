#pragma once

#include <string>

#include "platform/guest.h"

namespace bec::campaign {

/// A place in time that an option names: a step in decimal, SYMBOL or 0xADDRESS for any arrival there, or
/// SYMBOL@N for the Nth.
class Moment {
 public:
  /// Throws InputError, naming `option`.
  Moment(const platform::Guest& guest, std::string_view option, const std::string& text);

  /// Call it for each step of the fault-free run in turn. Returns whether this is the step that is meant.
  bool has_come(uint64_t step, uint64_t pc);

  /// Whether it means every arrival at its place, rather than the Nth one or a step.
  bool recurs() const { return !step_ && !place_.is_counted; }

  /// As in ", but arrives there 3 times"; empty unless some arrivals were too few.
  std::string shortfall() const;

 private:
  std::optional<uint64_t> step_;
  platform::NamedPlace place_;
  uint64_t arrivals_ = 0;
};

/// The step that `bec inject --step` names. A hexadecimal number is a step if the run has that many, and else
/// an address. Throws InputError.
uint64_t resolve_step(const platform::Guest& guest, const std::string& text);

}  // namespace bec::campaign
