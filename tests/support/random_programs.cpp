#include "support/random_programs.h"

#include <fmt/core.h>

namespace bec::test {

RandomProgram random_program(uint64_t seed, const RandomShape& shape) {
  return shape.is_for_arm ? random_arm(seed, shape) : random_riscv(seed, shape);
}

std::string RandomProgram::listing() const {
  const auto decoder = executable.isa->make_decoder();
  std::string text = executable.isa->name;
  for (const std::string& word : options.to_arguments()) text += " " + word;
  for (ir::DecodeState state = 0; const auto& [address, mnemonic] : mnemonics) {
    const uint64_t pc = ir::pc_of(address, state);
    text += fmt::format("\n{:#x}  {}", address, decoder->disassemble(executable.bytes_at(address), pc));
    state = decoder->decode(executable.bytes_at(address), pc).back().next_decode_state;
  }
  return text;
}

}  // namespace bec::test
