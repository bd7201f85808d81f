#pragma once

#include <compare>
#include <cstdint>

#include "bits/word.h"

namespace bec::ieee {

enum class Rounding : uint8_t { NearestEven, TowardZero, Down, Up, NearestAway };

namespace float_flag {
inline constexpr uint8_t inexact = 1;
inline constexpr uint8_t underflow = 2;
inline constexpr uint8_t overflow = 4;
inline constexpr uint8_t division_by_zero = 8;
inline constexpr uint8_t invalid = 16;
inline constexpr uint8_t flushed_operand = 32;
}  // namespace float_flag

/// What the standard leaves to an ISA, or what some ISAs do in spite of it.
struct Conventions {
  /// A result is the first signalling NaN among the operands made quiet, or else the first quiet one. An
  /// addend comes before the factors. Without this it is the default NaN.
  bool propagates_nans = false;
  bool detects_tininess_before_rounding = false;
  /// Subnormal operands and tiny results become zeros, but not those of 16 bits. Such a result underflows,
  /// and is not inexact.
  bool flushes_to_zero = false;
  bool converts_nan_to_zero = false;  ///< Else to the greatest integer.
  /// The minimum of a number and a signalling NaN is a NaN, as in the standard of 2008.
  bool selects_signalling_nans = false;
};

/// IEEE 754 arithmetic on the encodings of 32- or 64-bit floats, and conversions to and from 16-bit ones.
/// Conversions to integers saturate.
class Floats {
 public:
  /// Without `uses_host`, everything is computed in software. The results are the same.
  Floats(unsigned width, Rounding rounding, Conventions conventions = {}, bool uses_host = true)
      : width_(width),
        fraction_bits_(width == 16   ? 10
                       : width == 32 ? 23
                                     : 52),
        rounding_(rounding),
        conventions_(conventions),
        uses_host_(uses_host && width != 16) {}

  /// What the operations so far have raised.
  uint8_t flags() const { return flags_; }

  uint64_t sign() const { return bits::bit(width_ - 1); }
  uint64_t infinity() const { return (sign() - 1) & ~bits::low_mask(fraction_bits_); }
  uint64_t default_nan() const { return infinity() | quiet_bit(); }
  uint64_t magnitude(uint64_t a) const { return a & ~sign(); }
  bool is_nan(uint64_t a) const { return magnitude(a) > infinity(); }

  uint64_t add(uint64_t a, uint64_t b);
  uint64_t subtract(uint64_t a, uint64_t b) { return add(a, is_nan(b) ? b : b ^ sign()); }
  uint64_t multiply(uint64_t a, uint64_t b);
  /// a * b + c, rounded once.
  uint64_t multiply_add(uint64_t a, uint64_t b, uint64_t c);
  uint64_t divide(uint64_t a, uint64_t b);
  uint64_t square_root(uint64_t a);
  uint64_t round_to_integral(uint64_t a, bool may_be_inexact);

  uint64_t from_float(uint64_t a, unsigned source_width);
  /// In these two, the lowest `scale` bits of the integer are a fraction.
  uint64_t from_integer(uint64_t value, bool is_signed, unsigned scale = 0);
  /// The result is sign-extended from `integer_width`, signed or not.
  uint64_t to_integer(uint64_t a, unsigned integer_width, bool is_signed, unsigned scale = 0);

  uint64_t minimum(uint64_t a, uint64_t b) { return select(a, b, /*wants_less=*/true); }
  uint64_t maximum(uint64_t a, uint64_t b) { return select(a, b, /*wants_less=*/false); }
  /// If it `signals`, a quiet NaN is invalid too.
  std::partial_ordering compare(uint64_t a, uint64_t b, bool signals);
  /// One bit: from 0 to 7 for the kinds of number from minus to plus infinity, 8 for a signalling NaN and 9
  /// for a quiet one.
  uint64_t classify(uint64_t a) const;

 private:
  class Wide;

  uint64_t quiet_bit() const { return bits::bit(fraction_bits_ - 1); }
  bool is_signalling(uint64_t a) const { return is_nan(a) && (a & quiet_bit()) == 0; }
  /// Orders numbers, with -0 below +0.
  int64_t rank(uint64_t a) const { return static_cast<int64_t>((a & sign()) != 0 ? ~magnitude(a) : a); }

  /// Whether an operand is a NaN. A signalling one is invalid.
  bool meets_nan(uint64_t a, uint64_t b = 0, uint64_t c = 0);
  /// The result of an operation that has met one.
  uint64_t nan_from(uint64_t a, uint64_t b = 0, uint64_t c = 0) const;
  uint64_t invalid();
  bool flushes() const { return conventions_.flushes_to_zero && width_ != 16; }
  /// What an operation takes its operand for.
  uint64_t flushed(uint64_t a);
  uint64_t select(uint64_t a, uint64_t b, bool wants_less);

  /// Whether the host may compute with these: no result or error term of theirs can overflow or underflow.
  bool suit_host(uint64_t a, uint64_t b = 0, uint64_t c = 0) const;
  /// `operation` maps three host floats to a result and its error.
  template <typename Operation>
  uint64_t on_host(Operation operation, uint64_t a, uint64_t b = 0, uint64_t c = 0);

  unsigned width_;
  unsigned fraction_bits_;
  Rounding rounding_;
  Conventions conventions_;
  bool uses_host_;
  uint8_t flags_ = 0;
};

}  // namespace bec::ieee
