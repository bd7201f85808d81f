#pragma once

#include "machine/hart.h"

namespace bec::machine {

/// The whole meaning of one step. The reference interpreter takes every step through here, and the vector
/// engine every one that its fast paths do not cover.
Effect execute(const ir::Instruction& instruction, Hart& hart);

/// Offers an exception raised at `pc` to the program's handler.
Effect raise(const Effect& exception, uint64_t pc, Hart& hart);

/// Adds the observed objects to the output of a run that has ended. Returns whether its ending, its exit
/// status and the length of its output are the expected ones.
bool conclude(const Effect& exit, Hart& hart);

}  // namespace bec::machine
