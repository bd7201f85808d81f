#pragma once

#include <memory>

#include "machine/hart.h"
#include "platform/board/board.h"

namespace bec::platform {

/// The surroundings of a RISC-V program: the rest of its processor, its devices, and whoever takes its calls.
std::shared_ptr<const machine::Environment> make_system(const Board& board);

}  // namespace bec::platform
