#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bits/word.h"
#include "ir/instruction.h"

namespace bec::ir {

/// How users name and number the bits of a machine's registers. Registers of one name are the *fields* of one
/// *whole* register, which goes by the number of its first field. Most are their own only field.
class RegisterLayout {
 public:
  /// The first four members are as in `machine::RegisterInfo`.
  struct Field {
    std::string name;
    unsigned width = 0;
    unsigned lowest_bit = 0;
    unsigned shift = 0;
    std::string label;  ///< A flag's own name, if it is known.
  };

  RegisterLayout() = default;
  explicit RegisterLayout(std::vector<Field> fields);

  /// From a list of `machine::RegisterInfo`, and the labels by number.
  template <typename Registers>
  static RegisterLayout of(const Registers& registers, std::span<const std::string_view> labels = {}) {
    std::vector<Field> fields;
    for (const auto& reg : registers) {
      const std::string_view label = fields.size() < labels.size() ? labels[fields.size()] : "";
      fields.push_back({reg.name, reg.width, reg.lowest_bit, reg.shift, std::string(label)});
    }
    return RegisterLayout(std::move(fields));
  }
  /// Registers of one width, without fields.
  static RegisterLayout uniform(std::span<const std::string> names, unsigned width);

  Register size() const { return static_cast<Register>(fields_.size()); }
  const Field& operator[](Register reg) const { return fields_[reg]; }

  Register whole_of(Register reg) const { return wholes_[reg]; }
  /// Empty unless `whole` is the number of a whole register.
  std::span<const Register> fields_of(Register whole) const { return members_[whole]; }
  bool is_flag(Register reg) const { return members_[wholes_[reg]].size() > 1; }
  bool has_flags() const { return has_flags_; }

  /// The whole register of this name.
  std::optional<Register> find(std::string_view name) const;

  /// The bits of its whole register that a field stores.
  uint64_t bits_of_field(Register reg) const {
    return bits::low_mask(fields_[reg].width) << fields_[reg].lowest_bit;
  }
  /// Those of all its fields.
  uint64_t stored_bits(Register whole) const;
  /// The field that stores a bit, if one does.
  std::optional<Register> field_at(Register whole, unsigned bit) const;

  /// The number that users have for bit 0 of a field's value.
  unsigned offset_of(Register reg) const { return fields_[reg].lowest_bit - fields_[reg].shift; }
  /// Moves bits of a field's value to their places, and drops those that are not stored.
  uint64_t place(Register reg, uint64_t value) const { return value << offset_of(reg) & bits_of_field(reg); }
  /// Puts a whole register together from a word for each of its fields.
  template <typename WordOf>
  uint64_t gather(Register whole, WordOf&& word_of) const {
    uint64_t word = 0;
    for (const Register field : members_[whole]) word |= place(field, word_of(field));
    return word;
  }

 private:
  std::vector<Field> fields_;
  std::vector<Register> wholes_;
  std::vector<std::vector<Register>> members_;
  bool has_flags_ = false;
};

}  // namespace bec::ir
