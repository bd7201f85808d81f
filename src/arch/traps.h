#pragma once

#include <bitset>
#include <optional>
#include <string>
#include <vector>

#include "machine/hart.h"

namespace bec::arch {

/// It has a bit for each number.
using InterruptSet = std::bitset<256>;

/// In rising order.
inline std::vector<unsigned> members_of(const InterruptSet& interrupts) {
  std::vector<unsigned> numbers;
  for (unsigned number = 0; number < interrupts.size(); ++number) {
    if (interrupts[number]) numbers.push_back(number);
  }
  return numbers;
}

/// Exceptions and interrupts, for code that describes a board or watches a run. No run depends on it.
class Traps {
 public:
  virtual ~Traps() = default;

  /// Whether a board can raise it. The processor may have further ones of its own.
  virtual bool has_interrupt(uint64_t number) const = 0;
  /// The numbers that exist, as in "3 (software), 7 (timer) and 16 to 31 (local)".
  virtual std::string list_interrupts() const = 0;
  /// As in "the machine timer interrupt (7)".
  virtual std::string describe_interrupt(unsigned number) const = 0;
  /// The one that an interrupt controller on the bus raises, if there can be one.
  virtual std::optional<unsigned> external_interrupt() const = 0;
  /// The one by which a call to the program's own kernel is taken, if that is not an exception.
  virtual std::optional<unsigned> call_interrupt() const { return std::nullopt; }

  /// The exception whose handler has just been entered, unless it is a call or a breakpoint.
  virtual std::optional<machine::Effect> latest_fault(machine::Hart& hart) const = 0;
  /// The interrupt whose handler has just been entered.
  virtual unsigned latest_interrupt(machine::Hart& hart) const = 0;

  /// Those that the program has enabled, or has tried to enable though the board has no source for them.
  virtual InterruptSet enabled_interrupts(machine::Hart& hart) const = 0;
  /// Whether any interrupt is taken at all. One that is enabled wakes a sleeping processor even if not.
  virtual bool interrupts_are_on(machine::Hart& hart) const = 0;

  /// Clauses for an interrupt that is not enabled, and for one that is pending while all are off.
  virtual std::string_view why_disabled() const = 0;
  virtual std::string_view why_masked() const = 0;

  /// What has happened, where the ISA has words of its own for it.
  virtual std::optional<std::string> describe_exception(const machine::Effect& /*raised*/) const {
    return std::nullopt;
  }
  /// What the processor has made of the latest exception, as a clause that starts with "; ", or nothing.
  virtual std::string describe_response(machine::Hart& /*hart*/) const { return {}; }

  /// A warning for each thing that the program relies on, and that is not modelled.
  virtual std::vector<std::string> warnings(machine::Hart& /*hart*/) const { return {}; }
  /// A note for each thing that the program has asked of the processor and not got.
  virtual std::vector<std::string> refusals(machine::Hart& hart) const = 0;
};

}  // namespace bec::arch
