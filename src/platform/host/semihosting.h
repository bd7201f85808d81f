#pragma once

#include "machine/hart.h"
#include "platform/board/board.h"

namespace bec::platform {

/// Whether the `ebreak` stands between the two hints that make it a request to the debugger.
bool is_semihosting_request(const ir::Instruction& breakpoint, machine::Hart& hart);

/// Whether the file holds such a request.
bool has_semihosting(const binary::Executable& executable);

/// Serves the request in a0 and a1. If the run goes on, the effect's value is the answer.
machine::Effect serve_semihosting(const Board& board, machine::Hart& hart);

}  // namespace bec::platform
