#include "ir/program.h"

#include <algorithm>

#include "bits/word.h"

namespace bec::ir {

std::optional<InstructionId> Program::instruction_at(uint64_t address) const {
  const auto found = std::ranges::lower_bound(instructions, address, {}, &Instruction::address);
  if (found == instructions.end() || found->address != address) return std::nullopt;
  return static_cast<InstructionId>(found - instructions.begin());
}

std::span<const Instruction> Program::step_at(InstructionId first) const {
  size_t count = 1;
  while (instructions[first + count - 1].continues) ++count;
  return std::span(instructions).subspan(first, count);
}

std::string Program::name_of(Register reg) const {
  return reg < register_names.size() ? register_names[reg] : "tmp" + std::to_string(reg - first_temporary);
}

BlockId Program::block_of(InstructionId instruction) const {
  return static_cast<BlockId>(std::ranges::upper_bound(blocks, instruction, {}, &Block::end) -
                              blocks.begin());
}

std::optional<uint64_t> Program::constant_at(uint64_t address, unsigned bits) const {
  const unsigned size = (bits + 7) / 8;
  for (const ConstantMemory& memory : constants) {
    const uint64_t offset = address - memory.address;
    if (offset >= memory.bytes.size() || memory.bytes.size() - offset < size) continue;
    uint64_t word = 0;
    for (unsigned byte = 0; byte < size; ++byte) word |= uint64_t{memory.bytes[offset + byte]} << 8 * byte;
    return bits::truncate(word, bits);
  }
  return std::nullopt;
}

}  // namespace bec::ir
