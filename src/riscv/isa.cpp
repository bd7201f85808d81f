#include "riscv/isa.h"

#include <fmt/core.h>

#include <array>

namespace bec::riscv {

std::span<const std::string_view> Isa::register_names() const {
  static constexpr std::array<std::string_view, 64> names = {
      "zero", "ra",  "sp",  "gp",  "tp",  "t0",  "t1",   "t2",   "s0",  "s1",  "a0",   "a1",  "a2",
      "a3",   "a4",  "a5",  "a6",  "a7",  "s2",  "s3",   "s4",   "s5",  "s6",  "s7",   "s8",  "s9",
      "s10",  "s11", "t3",  "t4",  "t5",  "t6",  "ft0",  "ft1",  "ft2", "ft3", "ft4",  "ft5", "ft6",
      "ft7",  "fs0", "fs1", "fa0", "fa1", "fa2", "fa3",  "fa4",  "fa5", "fa6", "fa7",  "fs2", "fs3",
      "fs4",  "fs5", "fs6", "fs7", "fs8", "fs9", "fs10", "fs11", "ft8", "ft9", "ft10", "ft11"};
  return std::span(names).first(float_width != 0 ? names.size() : integer_registers());
}

std::optional<ir::Register> parse_register(const Isa& isa, std::string_view name) {
  if (name == "fp") name = "s0";
  const auto names = isa.register_names();
  for (ir::Register number = 0; number < names.size(); ++number) {
    if (number != 0 && isa.register_width(number) == 0) continue;
    const char file = number < first_float ? 'x' : 'f';
    if (name == names[number] || name == fmt::format("{}{}", file, number % first_float)) return number;
  }
  return std::nullopt;
}

}  // namespace bec::riscv
