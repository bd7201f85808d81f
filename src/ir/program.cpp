#include "ir/program.h"

#include <algorithm>

namespace bec::ir {

std::optional<InstructionId> Program::instruction_at(uint64_t address) const {
  const auto found = std::ranges::lower_bound(instructions, address, {}, &Instruction::address);
  if (found == instructions.end() || found->address != address) return std::nullopt;
  return static_cast<InstructionId>(found - instructions.begin());
}

BlockId Program::block_of(InstructionId instruction) const {
  return static_cast<BlockId>(std::ranges::upper_bound(blocks, instruction, {}, &Block::end) -
                              blocks.begin());
}

}  // namespace bec::ir
