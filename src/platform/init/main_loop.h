#pragma once

#include "platform/verdict/run_sample.h"

namespace bec::platform::init {

/// An arrival that ends a run in its main loop.
struct LastRound {
  std::string place;  ///< As --until takes it, with its count.
  uint64_t rounds = 0;
};

/// Chooses an ending some rounds of the program's work after the step `settled`, from which on it reaches no
/// new code. `target` ends well inside the loop. Nothing if no place comes round often enough.
std::optional<LastRound> choose_last_round(const binary::Executable& executable,
                                           const machine::Target& target, const Period& period,
                                           uint64_t settled);

/// After `settled`, a run that is longer than this ends with its second round.
inline constexpr uint64_t enough_steps = 20'000;

}  // namespace bec::platform::init
