#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "bits/word.h"
#include "ir/instruction.h"

namespace bec::analysis {

template <typename Fact>
struct RegisterFact {
  ir::Register reg;
  Fact fact;

  bool operator==(const RegisterFact&) const = default;
};

/// The facts kept at a block, by rising register. Of thousands of virtual registers, few are live there.
template <typename Fact>
using SparseFacts = std::vector<RegisterFact<Fact>>;

/// Null if there is none.
template <typename Fact>
const Fact* find_fact(const SparseFacts<Fact>& facts, ir::Register reg) {
  const auto found = std::ranges::lower_bound(facts, reg, {}, &RegisterFact<Fact>::reg);
  return found != facts.end() && found->reg == reg ? &found->fact : nullptr;
}

/// The facts while walking through a block: constant time to look up, and cheap to clear.
template <typename Fact>
class RegisterMap {
 public:
  /// A register that has no fact, and `no_register`, read as `absent`.
  RegisterMap(size_t registers, Fact absent)
      : facts_(registers), present_((registers + 63) / 64), absent_(absent) {}

  const Fact& operator[](ir::Register reg) const {
    return reg != ir::no_register && (present_[reg / 64] & bits::bit(reg % 64)) != 0 ? facts_[reg] : absent_;
  }

  void set(ir::Register reg, const Fact& fact) {
    if (reg == ir::no_register) return;
    if (fact == absent_) return erase(reg);
    facts_[reg] = fact;
    present_[reg / 64] |= bits::bit(reg % 64);
  }

  void erase(ir::Register reg) { present_[reg / 64] &= ~bits::bit(reg % 64); }
  void erase_among_first(uint64_t registers) {
    if (!present_.empty()) present_[0] &= ~registers;
  }
  void clear() { std::ranges::fill(present_, 0); }

  /// Calls `visit` with each register that has a fact, and the fact, by rising register.
  template <typename Visit>
  void for_each(Visit&& visit) const {
    for (size_t word = 0; word < present_.size(); ++word) {
      bits::for_each_bit(present_[word], [&](unsigned bit) {
        const auto reg = static_cast<ir::Register>(word * 64 + bit);
        visit(reg, facts_[reg]);
      });
    }
  }

 private:
  std::vector<Fact> facts_;
  std::vector<uint64_t> present_;
  Fact absent_;
};

}  // namespace bec::analysis
