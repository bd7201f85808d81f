#pragma once

#include "machine/interpreter.h"

namespace bec::platform {

/// The branch or guard of a step that has been taken, or null if it has neither.
const machine::Executed* decision_of(const machine::Step& step);

/// Tells what a decision rests on. The flags that one tests stay the same for as long as it goes the same
/// way, so the values that they were computed from stand in for them.
class DecisionWatch {
 public:
  using Basis = std::pair<uint64_t, uint64_t>;

  /// To be called after each step. The result changes whenever an operand of the step's decision does.
  Basis follow(const machine::Step& step, const machine::Target& target);

 private:
  std::array<uint64_t, machine::fast_registers> origins_{};  // For each flag, a hash of those values.
};

}  // namespace bec::platform
