#include "arm/isa.h"

#include <algorithm>

namespace bec::arm {

std::vector<ir::Register> Isa::flags() const {
  std::vector<ir::Register> fields;
  if (has_dsp) fields.push_back(flag::ge);
  if (is_mainline()) fields.push_back(flag::q);
  fields.insert(fields.end(), {flag::v, flag::c, flag::z, flag::n});
  return fields;
}

std::vector<machine::RegisterInfo> Isa::registers() const {
  std::vector<machine::RegisterInfo> all(has_floats() ? first_float + 32 : flag::n + 1);
  for (ir::Register reg = r0; reg <= r12; ++reg) all[reg] = {"r" + std::to_string(reg), 32};
  all[sp] = {.name = "sp", .width = 30, .lowest_bit = 2, .shift = 2};
  all[lr] = {"lr", 32};
  for (const ir::Register field : flags())
    all[field] = {
        .name = "apsr", .width = field == flag::ge ? 4U : 1U, .lowest_bit = flag::position_of(field)};
  for (ir::Register reg = first_float; reg < all.size(); ++reg)
    all[reg] = {"s" + std::to_string(reg - first_float), 32};
  return all;
}

std::optional<ir::Register> parse_register(const Isa& isa, std::string_view name) {
  constexpr std::pair<std::string_view, ir::Register> aliases[] = {{"sb", 9},   {"sl", 10},  {"fp", 11},
                                                                   {"ip", r12}, {"r13", sp}, {"r14", lr}};
  for (const auto& [alias, reg] : aliases) {
    if (alias == name) return reg;
  }
  const std::vector<machine::RegisterInfo> registers = isa.registers();
  const auto found = std::ranges::find(registers, name, &machine::RegisterInfo::name);
  if (found == registers.end() || found->width == 0) return std::nullopt;
  return static_cast<ir::Register>(found - registers.begin());
}

}  // namespace bec::arm
