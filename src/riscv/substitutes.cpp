#include "riscv/substitutes.h"

namespace bec::riscv {

std::optional<Encoding> encoding_of(std::span<const uint8_t> bytes) {
  if (bytes.empty() || bytes.size() < size_of_encoding(bytes.front())) return std::nullopt;
  Encoding encoding{.size = size_of_encoding(bytes.front())};
  for (unsigned byte = 0; byte < encoding.size; ++byte) encoding.bits |= uint32_t{bytes[byte]} << 8 * byte;
  return encoding;
}

bool is_custom(Encoding encoding) {
  const uint32_t opcode = encoding.bits & 0x7f;
  return opcode == 0x0b || opcode == 0x2b || opcode == 0x5b || opcode == 0x7b;
}

std::optional<ir::Register> likely_result(Encoding encoding) {
  const ir::Register reg = encoding.bits >> 7 & 31;
  return encoding.size == 4 && reg != 0 ? std::optional(reg) : std::nullopt;
}

ir::MicroOps make_stub(const Isa& isa, uint64_t address, uint8_t size, std::optional<uint64_t> result) {
  const auto width = static_cast<uint8_t>(isa.width);
  ir::MicroOps operations;
  if (result)
    operations.push_back(
        {.kind = ir::Kind::Compute, .width = width, .result = a0, .a = ir::Operand::of_constant(*result)});
  operations.push_back({.kind = ir::Kind::Return,
                        .width = width,
                        .ignored_target_bits = 1,
                        .a = ir::Operand::of_register(ra)});
  return ir::sequence(std::move(operations), address, size);
}

}  // namespace bec::riscv
