#pragma once

#include <optional>
#include <vector>

#include "arch/traps.h"
#include "machine/interpreter.h"

namespace bec::platform {

/// Why a run has entered one of the program's handlers.
struct HandlerEntry {
  enum class Kind : uint8_t {
    Interrupt,
    Request,  ///< A call to the program's own kernel.
    Exception,
  };
  Kind kind = Kind::Exception;
  uint64_t step = 0;
  uint64_t address = 0;       ///< Of the instruction that raised it, or that was to come next.
  machine::Effect exception;  ///< For an Exception.
  unsigned interrupt = 0;     ///< For an Interrupt.
  std::string response;       ///< What the processor has made of an Exception, as `arch::Traps` tells it.
};

/// Follows a run into its handlers and out of them. The hardware keeps no such record, so a handler counts as
/// left on its return from the trap, on reaching the instruction after the one that raised it, on a
/// `longjmp`, and on starting the program afresh.
class HandlerTracker {
 public:
  explicit HandlerTracker(const arch::Traps& traps) : traps_(&traps) {}

  /// To be called after each step.
  void follow(machine::Interpreter& run) {
    const machine::Step& step = run.last_step();
    if (!open_.empty() || step.follows_interrupt || step.is_interrupted ||
        step.effect.kind == machine::Effect::Kind::Diverted || step.instruction->is_transfer()) {
      follow_closely(run);
    }
    previous_pc_ = run.pc();
  }

  /// After steps outside all handlers that it has not seen.
  void catch_up(const machine::Interpreter& run, bool has_returned_elsewhere);

  /// The outermost or the innermost entry of that kind whose handler is running, or null.
  const HandlerEntry* outermost(HandlerEntry::Kind kind) const;
  const HandlerEntry* innermost() const { return open_.empty() ? nullptr : &open_.back().entry; }

  const arch::InterruptSet& taken_interrupts() const { return taken_interrupts_; }
  unsigned latest_interrupt() const { return latest_interrupt_; }
  const std::optional<HandlerEntry>& first_exception() const { return first_exception_; }
  /// Whether a return has gone elsewhere than to where the run came from, as a switch of tasks does.
  bool has_switched_context() const { return has_switched_context_; }

 private:
  struct OpenHandler {
    HandlerEntry entry;
    uint64_t resumes_at = 0;
    size_t call_depth = 0;
    /// Start-up code probes for a feature by pointing the trap vector at the instructions that follow.
    bool is_probe = false;
  };

  void follow_closely(machine::Interpreter& run);
  void follow_instruction(machine::Interpreter& run, uint64_t destination);
  void enter_interrupt(machine::Interpreter& run, uint64_t resumes_at);
  void enter(const OpenHandler& handler);
  void enter_exception(machine::Interpreter& run);

  const arch::Traps* traps_;
  std::vector<OpenHandler> open_;
  std::optional<HandlerEntry> first_exception_;
  uint64_t previous_pc_ = 0;
  std::optional<uint64_t> expected_return_;
  size_t call_depth_ = 0;
  arch::InterruptSet taken_interrupts_;
  unsigned latest_interrupt_ = 0;
  bool has_switched_context_ = false;
};

}  // namespace bec::platform
