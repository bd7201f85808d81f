#pragma once

#include <optional>
#include <span>

#include "ir/micro_ops.h"
#include "riscv/isa.h"

/// Made-up instructions that take the place of a function or of an instruction that bec does not know.
namespace bec::riscv {

struct Encoding {
  uint32_t bits = 0;
  uint8_t size = 0;
};

/// The bits of every encoding that tell its size, and that size in bytes.
inline constexpr uint32_t size_bits = 3;
constexpr uint8_t size_of_encoding(uint32_t bits) { return (bits & size_bits) == size_bits ? 4 : 2; }

/// The encoding that starts `bytes`, whether or not it is an instruction. Nothing if they end too soon.
std::optional<Encoding> encoding_of(std::span<const uint8_t> bytes);

/// Whether the ISA leaves its major opcode to vendors.
bool is_custom(Encoding encoding);

/// The register that a custom instruction writes, if it keeps to the usual formats and names one.
std::optional<ir::Register> likely_result(Encoding encoding);

/// A whole function in one step: it returns to its caller, with `result` if there is one.
ir::MicroOps make_stub(const Isa& isa, uint64_t address, uint8_t size, std::optional<uint64_t> result);

}  // namespace bec::riscv
