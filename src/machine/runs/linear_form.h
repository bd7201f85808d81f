#pragma once

#include <array>

#include "machine/translation/operation.h"

namespace bec::machine {

/// What a value can be within one round of a loop: a constant, plus multiples of what registers held as the
/// round began, plus an unknown multiple of 2^`zeros` that is at most `spread`. All of it is modulo 2^width.
struct LinearForm {
  struct Term {
    Slot slot = slot::zero;
    uint64_t factor = 0;

    bool operator==(const Term&) const = default;
  };

  uint64_t constant = 0;
  std::array<Term, 3> terms{};  ///< They rise in slot, and unused ones come last.
  uint64_t spread = 0;
  unsigned zeros = 0;

  static LinearForm of_register(Slot slot) { return {.terms = {{{slot, 1}}}}; }
  static LinearForm up_to(uint64_t most, unsigned zeros = 0) {
    return {.spread = most, .zeros = most == 0 ? 0 : zeros};
  }

  bool is_exact() const { return spread == 0; }
  bool has_terms() const { return terms.front().factor != 0; }
  /// Without the unknown part, and not yet reduced to the width.
  uint64_t evaluate(const uint64_t* registers) const {
    uint64_t sum = constant;
    for (const Term& term : terms) sum += term.factor * registers[term.slot];
    return sum;
  }

  bool operator==(const LinearForm&) const = default;
};

/// Arithmetic on forms. Whatever it cannot follow may be any value.
class LinearForms {
 public:
  explicit LinearForms(unsigned width);

  LinearForm unknown() const { return LinearForm::up_to(ones_); }
  LinearForm add(const LinearForm& a, const LinearForm& b) const;
  LinearForm subtract(const LinearForm& a, const LinearForm& b) const;
  /// Of an operation that writes a slot.
  LinearForm result_of(const Operation& operation, const LinearForm& a, const LinearForm& b) const;
  /// A form that covers both.
  LinearForm join(const LinearForm& a, const LinearForm& b) const;

 private:
  LinearForm scale(LinearForm form, uint64_t factor) const;
  /// The greatest value that it can have.
  uint64_t bound(const LinearForm& form) const;

  unsigned width_;
  uint64_t ones_;
};

}  // namespace bec::machine
