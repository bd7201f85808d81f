#pragma once

#include <string>
#include <vector>

#include "machine/interpreter.h"
#include "platform/board/board.h"

namespace bec::platform {

/// A note for each stub, no-op, CSR, interrupt and sequence of the board that did not do in the finished
/// `run` what the user will expect.
std::vector<std::string> find_unused_options(const binary::Executable& executable, const Board& board,
                                             machine::Interpreter& run);

}  // namespace bec::platform
