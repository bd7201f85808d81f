#include "riscv/control_register_names.h"

#include <llvm/ADT/StringRef.h>

#include <bit>

#include "riscv/decoder.h"
#include "support/text.h"

namespace bec::riscv {

// LLVM keeps its table of names private, so they are read from its disassembly.
std::optional<unsigned> parse_control_register(const Isa& isa, std::string_view name) {
  if (const std::optional<uint64_t> number = parse_number(name)) {
    return *number < control_register_count ? std::optional<unsigned>(*number) : std::nullopt;
  }
  constexpr uint32_t clear_ra_with_ra = 0x0000b0f3;  // This form has no alias that hides the name.
  const std::string wanted = "csrrc ra, " + llvm::StringRef(name).lower() + ", ra";
  const auto decoder = make_decoder(isa);
  for (uint32_t number = 0; number < control_register_count; ++number) {
    const auto bytes = std::bit_cast<std::array<uint8_t, 4>>(number << 20 | clear_ra_with_ra);
    if (decoder->disassemble(bytes, 0) == wanted) return number;
  }
  return std::nullopt;
}

}  // namespace bec::riscv
