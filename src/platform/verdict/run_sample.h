#pragma once

#include <absl/container/flat_hash_map.h>

#include <optional>
#include <string>

#include "binary/executable.h"
#include "machine/interpreter.h"
#include "platform/verdict/decisions.h"
#include "platform/verdict/handler_tracker.h"

namespace bec::platform {

/// A place that a run comes back to once in each round.
struct Period {
  uint64_t address = 0;
  std::string place;  ///< For an option: a symbol's name, or else the address.
  bool is_function = false;
};

/// What a copy of a run does in its next steps, instruction by instruction.
class RunSample {
 public:
  /// Handlers count as called from this deep, so that the main program's code comes first.
  static constexpr uint32_t handler_depth = 1U << 30;

  struct Visit {
    const ir::Instruction* instruction = nullptr;
    std::array<uint64_t, 2> executions{};  ///< In each half of the sample.
    uint32_t depth = ~0U;                  ///< The fewest pending calls that it has had.
    uint32_t greatest_depth = 0;
    bool decides = false;  ///< It is a branch, or has a guard.
    bool was_taken = false;
    bool was_not_taken = false;
    bool has_constant_operands = true;
    uint64_t a = 0;
    uint64_t b = 0;

    uint64_t total() const { return executions[0] + executions[1]; }
    bool is_one_sided() const { return decides && was_taken != was_not_taken; }
  };

  RunSample(machine::Interpreter& run, HandlerTracker handlers, uint64_t length);

  /// Whether the copy has taken all its steps without an outcome.
  bool is_whole() const { return !copy_.outcome(); }
  /// Whether both halves execute the same instructions.
  bool is_steady() const;
  bool was_interrupted() const { return interrupts_ != 0; }
  const arch::InterruptSet& taken_interrupts() const { return taken_interrupts_; }
  const absl::flat_hash_map<uint64_t, Visit>& visits() const { return visits_; }
  const HandlerTracker& handlers() const { return handlers_; }
  machine::Interpreter& copy() { return copy_; }

  /// The start of the outermost loop that it goes round.
  std::optional<uint64_t> outer_loop() const;

  /// Whether that loop also runs in calls that it has made itself.
  bool is_recursive() const;

  /// The function that the outermost loop calls most nearly once in each round, or the handler of its
  /// interrupts, or else the loop itself.
  std::optional<Period> period(const binary::Executable& executable) const;

 private:
  void record(size_t half);

  machine::Target target_;
  machine::Interpreter copy_;
  HandlerTracker handlers_;
  DecisionWatch decisions_;
  absl::flat_hash_map<uint64_t, Visit> visits_;
  absl::flat_hash_map<uint64_t, uint32_t> callees_;  // The least depth from which each was entered.
  uint64_t interrupts_ = 0;
  arch::InterruptSet taken_interrupts_;
};

/// The target without its budget and without an ending at a given step, for a look ahead.
machine::Target without_limits(machine::Target target);

}  // namespace bec::platform
