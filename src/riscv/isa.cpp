#include "riscv/isa.h"

#include <fmt/core.h>

#include <array>

namespace bec::riscv {

std::span<const std::string_view> Isa::register_names() const {
  static constexpr std::array<std::string_view, 32> names = {
      "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0",  "a1",  "a2", "a3", "a4", "a5",
      "a6",   "a7", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6"};
  return std::span(names).first(embedded ? 16 : 32);
}

std::optional<ir::Register> parse_register(const Isa& isa, std::string_view name) {
  if (name == "fp") name = "s0";
  const auto names = isa.register_names();
  for (ir::Register number = 0; number < names.size(); ++number) {
    if (name == names[number] || name == fmt::format("x{}", number)) return number;
  }
  return std::nullopt;
}

}  // namespace bec::riscv
