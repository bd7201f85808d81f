#pragma once

#include <cstdint>
#include <string>

#include "bits/word.h"

namespace bec::bits {

/// The bits on which all words of a set agree. The set is never empty: code that no run reaches has no
/// KnownBits at all, which keeps every transfer function strict and monotone.
struct KnownBits {
  uint64_t zeros = 0;
  uint64_t ones = 0;
  unsigned width = 64;

  static constexpr KnownBits unknown(unsigned width) { return {0, 0, width}; }
  static constexpr KnownBits constant(uint64_t word, unsigned width) {
    return {truncate(~word, width), truncate(word, width), width};
  }

  constexpr uint64_t known() const { return zeros | ones; }
  constexpr uint64_t maybe_ones() const { return truncate(~zeros, width); }
  constexpr bool is_constant() const { return known() == low_mask(width); }
  constexpr bool admits(uint64_t word) const { return (word & zeros) == 0 && (~word & ones) == 0; }
  constexpr unsigned trailing_zeros() const { return std::countr_one(zeros); }
  bool operator==(const KnownBits&) const = default;
};

/// Highest bit first, with `x` for an unknown one.
std::string to_string(const KnownBits& bits);

/// What holds of the words of both sets.
constexpr KnownBits join(const KnownBits& a, const KnownBits& b) {
  return {a.zeros & b.zeros, a.ones & b.ones, a.width};
}

constexpr KnownBits operator~(const KnownBits& a) { return {a.ones, a.zeros, a.width}; }
constexpr KnownBits operator&(const KnownBits& a, const KnownBits& b) {
  return {a.zeros | b.zeros, a.ones & b.ones, a.width};
}
constexpr KnownBits operator|(const KnownBits& a, const KnownBits& b) { return ~(~a & ~b); }
constexpr KnownBits operator^(const KnownBits& a, const KnownBits& b) { return (a & ~b) | (~a & b); }

/// The carry into each position of a + b + carry_in.
KnownBits carries(const KnownBits& a, const KnownBits& b, bool carry_in);

KnownBits operator+(const KnownBits& a, const KnownBits& b);
KnownBits operator-(const KnownBits& a, const KnownBits& b);

/// Knows low bits only; the high ones follow from ranges.
KnownBits operator*(const KnownBits& a, const KnownBits& b);

/// `amount` is below the width.
KnownBits shift_left(const KnownBits& a, unsigned amount);
KnownBits shift_right(const KnownBits& a, unsigned amount);
KnownBits shift_right_arithmetic(const KnownBits& a, unsigned amount);

}  // namespace bec::bits
