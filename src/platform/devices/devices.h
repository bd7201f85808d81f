#pragma once

#include "machine/hart.h"
#include "platform/board/board.h"

namespace bec::platform {

/// Executes a Load or a Store at an address of one of the board's devices.
machine::Effect access_device(const Board& board, const ir::Instruction& instruction, uint64_t address,
                              machine::Hart& hart);

/// Whether two loads from `address` with nothing between them may give different values.
bool changes_by_itself(const Board& board, uint64_t address);

}  // namespace bec::platform
