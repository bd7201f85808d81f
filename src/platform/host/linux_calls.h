#pragma once

#include <array>

#include "machine/hart.h"
#include "platform/board/board.h"

namespace bec::platform {

struct SystemCall {
  uint64_t number = 0;
  const arch::Arguments& argument;
};

/// Serves a call of Linux, or of the proxy kernel that newlib calls. If the run goes on, the effect's value
/// is the call's answer.
machine::Effect serve_system_call(const Board& board, const SystemCall& call, machine::Hart& hart);

/// The `index`th word of the one random sequence that every run sees.
uint64_t random_word(uint64_t index);

}  // namespace bec::platform
