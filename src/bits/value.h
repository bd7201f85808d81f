#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "bits/known_bits.h"

namespace bec::bits {

/// A set of words, never empty: those that fit some known bits and lie in a signed range. Each part is kept
/// as tight as the other allows, so a counter in 0..99 has known high bits, and a multiple of 4 below 100 is
/// at most 96.
class Value {
 public:
  Value() : Value(KnownBits::unknown(64)) {}
  explicit Value(const KnownBits& bits) : bits_(bits) {
    const uint64_t unknown_sign = bit(bits.width - 1) & ~bits.known();
    min_ = to_signed(bits.ones | unknown_sign, bits.width);
    max_ = to_signed(bits.maybe_ones() & ~unknown_sign, bits.width);
  }

  static Value unknown(unsigned width) { return Value(KnownBits::unknown(width)); }
  static Value constant(uint64_t word, unsigned width) { return Value(KnownBits::constant(word, width)); }

  /// The words of `bits` that are congruent to a number from `min` to `max`; there must be one.
  static Value wrapping(const KnownBits& bits, __int128_t min, __int128_t max);

  const KnownBits& bits() const { return bits_; }
  unsigned width() const { return bits_.width; }
  int64_t min() const { return min_; }
  int64_t max() const { return max_; }
  uint64_t unsigned_min() const { return has_both_signs() ? bits_.ones : truncate(min_, width()); }
  uint64_t unsigned_max() const { return has_both_signs() ? bits_.maybe_ones() : truncate(max_, width()); }

  bool is_constant() const { return min_ == max_; }
  bool is_unknown() const { return *this == unknown(width()); }
  bool admits(uint64_t word) const;

  /// The set's words in signed order, or nothing if there may be more than `most`.
  std::optional<std::vector<uint64_t>> words(size_t most) const;

  /// Each gives the part of the set that meets a condition, or nothing if that is empty.
  std::optional<Value> within(int64_t min, int64_t max) const;
  std::optional<Value> within_unsigned(uint64_t min, uint64_t max) const;
  std::optional<Value> fitting(const KnownBits& bits) const;
  std::optional<Value> without(uint64_t word) const;

  /// The words with one bit inverted.
  Value flipped(unsigned index) const;

  Value truncated(unsigned width) const;
  Value sign_extended(unsigned width) const;
  Value zero_extended(unsigned width) const;

  bool operator==(const Value&) const = default;

  /// A set that holds both.
  friend Value join(const Value& a, const Value& b);

 private:
  Value(const KnownBits& bits, int64_t min, int64_t max) : bits_(bits), min_(min), max_(max) {}
  static std::optional<Value> tightened(const KnownBits& bits, int64_t min, int64_t max);
  bool has_both_signs() const { return min_ < 0 && max_ >= 0; }

  KnownBits bits_;
  int64_t min_;
  int64_t max_;
};

/// The words that are in both, or nothing if there is none.
std::optional<Value> meet(const Value& a, const Value& b);

}  // namespace bec::bits
