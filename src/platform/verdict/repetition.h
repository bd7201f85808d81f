#pragma once

#include "platform/verdict/run_sample.h"

namespace bec::platform {

/// Recognises a run that only repeats itself, though its state does not: counters count, and time passes. It
/// looks ahead now and then, each time further. When in doubt it says nothing, and the run goes on to its
/// limit.
class RepetitionWatch {
 public:
  RepetitionWatch(const binary::Executable& executable, std::vector<machine::AddressRange> exit_devices)
      : executable_(executable), exit_devices_(std::move(exit_devices)) {}

  /// To be called after each step.
  std::optional<Period> check(machine::Interpreter& run, const HandlerTracker& handlers) {
    return run.retired() == next_look_ ? look_ahead(run, handlers) : std::nullopt;
  }

  /// Makes the next look wait for this step.
  void postpone(uint64_t step) { next_look_ = std::max(next_look_, step); }

  /// While this interrupt is enabled, a look that does not see its handler proves nothing.
  void expect_interrupt(unsigned number) { periodic_interrupts_.set(number); }

 private:
  std::optional<Period> look_ahead(machine::Interpreter& run, const HandlerTracker& handlers);

  const binary::Executable& executable_;
  std::vector<machine::AddressRange> exit_devices_;
  arch::InterruptSet periodic_interrupts_;
  uint64_t next_look_ = uint64_t{1} << 17;
};

}  // namespace bec::platform
