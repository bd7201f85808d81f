#pragma once

#include "machine/hart.h"
#include "platform/board/board.h"

namespace bec::platform {

/// Whether the file holds a request to the debugger.
bool has_semihosting(const binary::Executable& executable);

/// The arguments are the request's number and its parameter. If the run goes on, the effect's value is the
/// answer.
machine::Effect serve_semihosting(const Board& board, const arch::Arguments& arguments, machine::Hart& hart);

}  // namespace bec::platform
