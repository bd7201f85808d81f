#pragma once

#include <optional>
#include <vector>

#include "machine/interpreter.h"
#include "platform/board/board.h"

namespace bec::platform {

/// A loop that the run can never leave, since a round of it changes nothing.
struct EndlessLoop {
  std::vector<uint64_t> addresses;
  uint64_t quiet_since = 0;        ///< No step from this one on has had an effect.
  std::optional<uint64_t> polled;  ///< An address that it loads, if it has a branch too.
  std::optional<uint64_t> wait;    ///< The address of its `wfi`.
  /// Its only instruction, if that is a wait or a jump: nothing but an interrupt leads away from there.
  std::optional<uint64_t> idles_at;
  /// The call of the function that it waits in, if that would return on waking. Other loops may share such a
  /// function.
  std::optional<uint64_t> caller;
};

/// Finds a repeated state by Brent's method, among steps that change only registers.
class LoopWatch {
 public:
  LoopWatch(machine::Interpreter& run, const Board& board) : run_(run), board_(board) {}

  /// To be called after each step.
  bool sees_repeat();

  /// After steps that it has not seen.
  void restart() {
    quiet_since_ = run_.retired();
    rounds_ = 0;
  }

  /// Goes round once more. The budget may cut that short.
  EndlessLoop describe();

 private:
  bool is_jump_to_itself(const ir::Instruction& instruction) const;
  uint64_t accessed_address(const machine::Executed& access) const;
  bool is_literal(const machine::Executed& load) const;
  bool has_effect(const machine::Step& step) const;
  bool has_same_registers() const;
  bool leads_to_return(uint64_t pc);

  machine::Interpreter& run_;
  const Board& board_;
  const ir::Instruction* latest_call_ = nullptr;
  uint64_t quiet_since_ = 0;
  uint64_t rounds_ = 0;  // Jumps backwards since then.
  uint64_t looked_at_ = 0;
  uint64_t pc_ = 0;
  std::array<uint64_t, machine::fast_registers> registers_{};
};

}  // namespace bec::platform
