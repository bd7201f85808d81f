#pragma once

#include <optional>
#include <string>

#include "platform/inference/endless_loop.h"
#include "platform/verdict/run_sample.h"

namespace bec::platform {

/// Why a fault-free run has no ending that faulty runs could be held against.
struct Failure {
  enum class Kind : uint8_t {
    Trap,
    InHandler,  ///< It ends, or stays for ever, in the handler of `entry`.
    Polling,    ///< `loop` waits for a change in memory or in a device.
    Loop,       ///< `loop` changes nothing, but cannot serve as the end.
    Repeats,
    StepLimit,
    Detected,
    TooMuchOutput,
  };
  Kind kind = Kind::Trap;
  std::string message;
  uint64_t step = 0;  ///< At which the run was given up.
  uint64_t pc = 0;
  std::optional<HandlerEntry> entry;  ///< For Trap and InHandler: the exception, and where it was raised.
  std::optional<EndlessLoop> loop;
  std::optional<Period> period;           ///< For Repeats and, if there is one, for StepLimit.
  arch::InterruptSet awaited_interrupts;  ///< Those that are enabled and have never come.
};

/// All that has been seen of a fault-free run when it stops.
struct StoppedRun {
  const binary::Executable& executable;
  const Options& options;
  machine::Interpreter& run;
  const HandlerTracker& handlers;
  std::optional<EndlessLoop> loop;        ///< One that it has stopped in for good.
  std::optional<EndlessLoop> final_loop;  ///< One that it has ended on entering.
  std::optional<Period> repetition;

  /// The interrupts that its last loop would take, if it is in one.
  arch::InterruptSet awaited_interrupts() const;
};

/// Whether the handler that is running returns within the next steps.
bool leaves_handler(const StoppedRun& stopped, const HandlerEntry& entry);

/// Nothing if the run has ended as it should.
std::optional<Failure> diagnose(const StoppedRun& stopped);

/// As in "load from 0x0, which is not readable memory".
std::string describe_exception(const arch::Architecture& isa, const machine::Effect& raised);

/// As in "at step 4, at 0x10 <main> (lw a0, 0(a0)): load from 0x0, ...", with advice.
std::string describe_entry(const StoppedRun& stopped, const HandlerEntry& entry);

/// As in "the machine timer interrupt (7), which never comes; ...", with the option that makes one come.
std::string describe_missing(const StoppedRun& stopped, const arch::InterruptSet& interrupts);

}  // namespace bec::platform
