#include "bits/known_bits.h"

#include <algorithm>

namespace bec::bits {

std::string to_string(const KnownBits& bits) {
  std::string text(bits.width, 'x');
  for_each_bit(bits.known(), [&](unsigned index) {
    text[bits.width - 1 - index] = (bits.ones & bit(index)) != 0 ? '1' : '0';
  });
  return text;
}

KnownBits carries(const KnownBits& a, const KnownBits& b, bool carry_in) {
  // Carries grow with the addends: one that the least addends make is certain, and one that the greatest
  // do not make is impossible.
  const auto carries_of = [&](uint64_t x, uint64_t y) { return (x + y + (carry_in ? 1 : 0)) ^ x ^ y; };
  return {truncate(~carries_of(a.maybe_ones(), b.maybe_ones()), a.width),
          truncate(carries_of(a.ones, b.ones), a.width), a.width};
}

KnownBits operator+(const KnownBits& a, const KnownBits& b) { return a ^ b ^ carries(a, b, false); }

KnownBits operator-(const KnownBits& a, const KnownBits& b) { return a ^ ~b ^ carries(a, ~b, true); }

KnownBits operator*(const KnownBits& a, const KnownBits& b) {
  // An unknown bit of one factor first shows as many places up as the other has trailing zeros.
  const unsigned first_unknown = std::min(std::countr_one(a.known()) + b.trailing_zeros(),
                                          std::countr_one(b.known()) + a.trailing_zeros());
  const uint64_t known = low_mask(std::min(first_unknown, a.width));
  const uint64_t product = a.ones * b.ones;
  return {~product & known, product & known, a.width};
}

KnownBits shift_left(const KnownBits& a, unsigned amount) {
  return {truncate(a.zeros << amount | low_mask(amount), a.width), truncate(a.ones << amount, a.width),
          a.width};
}

KnownBits shift_right(const KnownBits& a, unsigned amount) {
  return {truncate(~(a.maybe_ones() >> amount), a.width), a.ones >> amount, a.width};
}

KnownBits shift_right_arithmetic(const KnownBits& a, unsigned amount) {
  const auto shift = [&](uint64_t word) { return truncate(to_signed(word, a.width) >> amount, a.width); };
  return {shift(a.zeros), shift(a.ones), a.width};
}

}  // namespace bec::bits
