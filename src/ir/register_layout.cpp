#include "ir/register_layout.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>

namespace bec::ir {

RegisterLayout::RegisterLayout(std::vector<Field> fields)
    : fields_(std::move(fields)), members_(fields_.size()) {
  absl::flat_hash_map<std::string_view, Register> by_name;
  for (Register reg = 0; reg < size(); ++reg) {
    const bool is_gap = fields_[reg].name.empty();
    const Register whole = is_gap ? reg : by_name.try_emplace(fields_[reg].name, reg).first->second;
    wholes_.push_back(whole);
    if (!is_gap) members_[whole].push_back(reg);
    has_flags_ |= whole != reg;
  }
}

RegisterLayout RegisterLayout::uniform(std::span<const std::string> names, unsigned width) {
  std::vector<Field> fields;
  for (const std::string& name : names) fields.push_back({name, width});
  return RegisterLayout(std::move(fields));
}

std::optional<Register> RegisterLayout::find(std::string_view name) const {
  const auto found = std::ranges::find(fields_, name, &Field::name);
  if (name.empty() || found == fields_.end()) return std::nullopt;
  return static_cast<Register>(found - fields_.begin());
}

uint64_t RegisterLayout::stored_bits(Register whole) const {
  return gather(whole, [](Register) { return ~uint64_t{0}; });
}

std::optional<Register> RegisterLayout::field_at(Register whole, unsigned bit) const {
  for (const Register field : members_[whole]) {
    if (bit - fields_[field].lowest_bit < fields_[field].width) return field;
  }
  return std::nullopt;
}

}  // namespace bec::ir
