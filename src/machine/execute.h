#pragma once

#include "machine/hart.h"

namespace bec::machine {

/// One micro-operation, as it was executed.
struct Executed {
  const ir::Instruction* instruction = nullptr;
  uint64_t a = 0;  ///< The operands' values before it.
  uint64_t b = 0;
  uint64_t result = 0;
};

/// The whole meaning of one step. Each micro-operation that it
/// begins is added to `record`, if there is one.
Effect execute(std::span<const ir::Instruction> operations, Hart& hart,
               std::vector<Executed>* record = nullptr);

/// The same for a step of one micro-operation.
Effect execute(const ir::Instruction& instruction, Hart& hart);

/// Offers an exception raised at `pc` to the program's handler.
Effect raise(const Effect& exception, uint64_t pc, Hart& hart);

/// Adds the observed objects to the output of a run that has ended. Returns whether its ending, its exit
/// status and the length of its output are the expected ones.
bool conclude(const Effect& exit, Hart& hart);

}  // namespace bec::machine
