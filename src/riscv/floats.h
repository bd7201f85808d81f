#pragma once

#include <cstdint>

#include "bits/word.h"

namespace bec::riscv {

/// In the order of their encodings.
enum class Rounding : uint8_t { NearestEven, TowardZero, Down, Up, NearestAway };

/// The bits of `fflags`.
namespace float_flag {
inline constexpr uint8_t inexact = 1;
inline constexpr uint8_t underflow = 2;
inline constexpr uint8_t overflow = 4;
inline constexpr uint8_t division_by_zero = 8;
inline constexpr uint8_t invalid = 16;
}  // namespace float_flag

/// IEEE 754 arithmetic on the encodings of 32- or 64-bit floats, with RISC-V's choices: every NaN that it
/// makes is the canonical one, tininess is detected after rounding, and conversions to integers saturate.
class Floats {
 public:
  /// Without `uses_host`, everything is computed in software. The results are the same.
  Floats(unsigned width, Rounding rounding, bool uses_host = true)
      : width_(width), fraction_bits_(width == 32 ? 23 : 52), rounding_(rounding), uses_host_(uses_host) {}

  /// What the operations so far have raised.
  uint8_t flags() const { return flags_; }

  uint64_t sign() const { return bits::bit(width_ - 1); }
  uint64_t canonical_nan() const { return infinity() | quiet_bit(); }

  uint64_t add(uint64_t a, uint64_t b);
  uint64_t multiply(uint64_t a, uint64_t b);
  /// a * b + c, rounded once.
  uint64_t multiply_add(uint64_t a, uint64_t b, uint64_t c);
  uint64_t divide(uint64_t a, uint64_t b);
  uint64_t square_root(uint64_t a);

  /// From a float of the other width.
  uint64_t from_float(uint64_t a);
  uint64_t from_integer(uint64_t value, bool is_signed);
  /// The result is sign-extended from `integer_width`, signed or not.
  uint64_t to_integer(uint64_t a, unsigned integer_width, bool is_signed);

  uint64_t minimum(uint64_t a, uint64_t b) { return select(a, b, /*wants_less=*/true); }
  uint64_t maximum(uint64_t a, uint64_t b) { return select(a, b, /*wants_less=*/false); }
  bool equal(uint64_t a, uint64_t b);
  bool less(uint64_t a, uint64_t b);
  bool less_or_equal(uint64_t a, uint64_t b);
  /// The mask that `fclass` gives.
  uint64_t classify(uint64_t a) const;

 private:
  class Wide;

  uint64_t quiet_bit() const { return bits::bit(fraction_bits_ - 1); }
  uint64_t infinity() const { return (sign() - 1) & ~bits::low_mask(fraction_bits_); }
  uint64_t magnitude(uint64_t a) const { return a & ~sign(); }
  bool is_nan(uint64_t a) const { return magnitude(a) > infinity(); }
  /// Orders numbers, with -0 below +0.
  int64_t rank(uint64_t a) const { return static_cast<int64_t>((a & sign()) != 0 ? ~magnitude(a) : a); }

  /// Whether an operand is a NaN. A signalling one is invalid.
  bool meets_nan(uint64_t a, uint64_t b = 0, uint64_t c = 0);
  uint64_t invalid();
  uint64_t select(uint64_t a, uint64_t b, bool wants_less);

  /// Whether the host may compute with these: no result or error term of theirs can overflow or underflow.
  bool suit_host(uint64_t a, uint64_t b = 0, uint64_t c = 0) const;
  /// `operation` maps three host floats to a result and its error.
  template <typename Operation>
  uint64_t on_host(Operation operation, uint64_t a, uint64_t b = 0, uint64_t c = 0);

  unsigned width_;
  unsigned fraction_bits_;
  Rounding rounding_;
  bool uses_host_;
  uint8_t flags_ = 0;
};

}  // namespace bec::riscv
