#pragma once

#include <functional>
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
};

/// Runs until there is an outcome, too much output or an endless loop, or until `goes_on` says no. That is
/// asked after each step that the environment had a part in.
std::optional<EndlessLoop> run_until_settled(machine::Interpreter& run, const Board& board,
                                             const std::function<bool()>& goes_on);

}  // namespace bec::platform
