#include "ieee/floats.h"

#include <llvm/ADT/APFloat.h>
#include <llvm/ADT/APSInt.h>

#include <array>
#include <cmath>

namespace bec::ieee {
namespace {

using llvm::APFloat;
using llvm::RoundingMode;

RoundingMode mode_of(Rounding rounding) {
  constexpr std::array modes = {RoundingMode::NearestTiesToEven, RoundingMode::TowardZero,
                                RoundingMode::TowardNegative, RoundingMode::TowardPositive,
                                RoundingMode::NearestTiesToAway};
  return modes[static_cast<size_t>(rounding)];
}

const llvm::fltSemantics& format_of(unsigned width) {
  return width == 16 ? APFloat::IEEEhalf() : width == 32 ? APFloat::IEEEsingle() : APFloat::IEEEdouble();
}

APFloat::opStatus convert(APFloat& value, const llvm::fltSemantics& format, RoundingMode mode) {
  bool loses_information = false;
  return value.convert(format, mode, &loses_information);
}

APFloat widen(uint64_t encoding, unsigned width) {
  APFloat value(format_of(width), llvm::APInt(width, encoding));
  convert(value, APFloat::IEEEquad(), RoundingMode::TowardZero);
  return value;
}

double to_host(uint64_t encoding, unsigned width) {
  return width == 32 ? std::bit_cast<float>(static_cast<uint32_t>(encoding))
                     : std::bit_cast<double>(encoding);
}

/// The rounded sum, and exactly what rounding took from it.
template <typename Float>
std::pair<Float, Float> sum_and_error(Float a, Float b) {
  const Float sum = a + b;
  const Float part_of_b = sum - a;
  return {sum, (a - (sum - part_of_b)) + (b - part_of_b)};
}

template <typename Float>
std::pair<Float, Float> product_and_error(Float a, Float b) {
  const Float product = a * b;
  return {product, std::fma(a, b, -product)};
}

}  // namespace

/// APFloat's own overflow and underflow flags are not IEEE's. So it computes in quadruple precision, where
/// neither occurs, and rounds to odd, which keeps all that a second rounding needs.
class Floats::Wide {
 public:
  explicit Wide(Floats& floats) : floats_(floats), format_(format_of(floats.width_)) {}

  template <typename Operation>
  uint64_t compute(uint64_t first, Operation operation) {
    APFloat result = widen(first, floats_.width_);
    const APFloat::opStatus status = operation(result, RoundingMode::TowardZero);
    if ((status & APFloat::opInvalidOp) != 0) return floats_.invalid();
    if ((status & APFloat::opDivByZero) != 0) floats_.flags_ |= float_flag::division_by_zero;
    if ((status & APFloat::opInexact) != 0)
      result = APFloat(APFloat::IEEEquad(), result.bitcastToAPInt() | 1);
    if (result.isZero()) {  // Its sign depends on the direction of rounding.
      result = widen(first, floats_.width_);
      operation(result, mode_of(floats_.rounding_));
    }
    return narrow(result);
  }

  uint64_t narrow(APFloat value) {
    if (!value.isFiniteNonZero()) {
      convert(value, format_, RoundingMode::TowardZero);
      return value.bitcastToAPInt().getZExtValue();
    }
    // The exponent that the rounded result would have if exponents had no bounds.
    const RoundingMode mode = mode_of(floats_.rounding_);
    APFloat significand = scalbn(value, -ilogb(value), mode);
    convert(significand, format_, mode);
    const int exponent = ilogb(value) + ilogb(significand);
    const bool is_tiny = (floats_.conventions_.detects_tininess_before_rounding ? ilogb(value) : exponent) <
                         APFloat::semanticsMinExponent(format_);
    if (is_tiny && floats_.flushes()) {
      floats_.flags_ |= float_flag::underflow;
      return value.isNegative() ? floats_.sign() : 0;
    }

    if ((convert(value, format_, mode) & APFloat::opInexact) != 0) {
      floats_.flags_ |= float_flag::inexact;
      if (exponent > APFloat::semanticsMaxExponent(format_)) floats_.flags_ |= float_flag::overflow;
      if (is_tiny) floats_.flags_ |= float_flag::underflow;
    }
    return value.bitcastToAPInt().getZExtValue();
  }

 private:
  Floats& floats_;
  const llvm::fltSemantics& format_;
};

bool Floats::meets_nan(uint64_t a, uint64_t b, uint64_t c) {
  if (is_signalling(a) || is_signalling(b) || is_signalling(c)) flags_ |= float_flag::invalid;
  return is_nan(a) || is_nan(b) || is_nan(c);
}

uint64_t Floats::nan_from(uint64_t a, uint64_t b, uint64_t c) const {
  if (!conventions_.propagates_nans) return default_nan();
  for (const uint64_t operand : {a, b, c}) {
    if (is_signalling(operand)) return operand | quiet_bit();
  }
  return is_nan(a) ? a : is_nan(b) ? b : c;
}

uint64_t Floats::flushed(uint64_t a) {
  if (!flushes() || magnitude(a) == 0 || magnitude(a) >> fraction_bits_ != 0) return a;
  flags_ |= float_flag::flushed_operand;
  return a & sign();
}

uint64_t Floats::invalid() {
  flags_ |= float_flag::invalid;
  return default_nan();
}

bool Floats::suit_host(uint64_t a, uint64_t b, uint64_t c) const {
  const auto bias = static_cast<int64_t>(infinity() >> (fraction_bits_ + 1));
  const auto is_moderate = [&](uint64_t operand) {
    const int64_t exponent = static_cast<int64_t>(magnitude(operand) >> fraction_bits_) - bias;
    return magnitude(operand) == 0 || std::abs(exponent) <= bias / 4;
  };
  return uses_host_ && rounding_ == Rounding::NearestEven && is_moderate(a) && is_moderate(b) &&
         is_moderate(c);
}

template <typename Operation>
uint64_t Floats::on_host(Operation operation, uint64_t a, uint64_t b, uint64_t c) {
  const auto in = [&]<typename Float, typename Word>(Float, Word) -> uint64_t {
    const auto decode = [](uint64_t encoding) { return std::bit_cast<Float>(static_cast<Word>(encoding)); };
    const auto [result, error] = operation(decode(a), decode(b), decode(c));
    if (error != 0) flags_ |= float_flag::inexact;
    return std::bit_cast<Word>(result);
  };
  return width_ == 32 ? in(float{}, uint32_t{}) : in(double{}, uint64_t{});
}

uint64_t Floats::add(uint64_t a, uint64_t b) {
  if (suit_host(a, b)) return on_host([](auto x, auto y, auto) { return sum_and_error(x, y); }, a, b);
  a = flushed(a);
  b = flushed(b);
  if (meets_nan(a, b)) return nan_from(a, b);
  return Wide(*this).compute(a, [&](APFloat& x, RoundingMode mode) { return x.add(widen(b, width_), mode); });
}

uint64_t Floats::multiply(uint64_t a, uint64_t b) {
  if (suit_host(a, b)) return on_host([](auto x, auto y, auto) { return product_and_error(x, y); }, a, b);
  a = flushed(a);
  b = flushed(b);
  if (meets_nan(a, b)) return nan_from(a, b);
  return Wide(*this).compute(
      a, [&](APFloat& x, RoundingMode mode) { return x.multiply(widen(b, width_), mode); });
}

uint64_t Floats::multiply_add(uint64_t a, uint64_t b, uint64_t c) {
  if (suit_host(a, b, c)) {
    const auto fused = [](auto x, auto y, auto z) {
      const auto result = std::fma(x, y, z);
      const auto [product, product_error] = product_and_error(x, y);
      const auto [small, smallest] = sum_and_error(z, product_error);
      const auto [large, large_error] = sum_and_error(product, small);
      return std::pair(result, ((large - result) + large_error) + smallest);
    };
    return on_host(fused, a, b, c);
  }
  a = flushed(a);
  b = flushed(b);
  c = flushed(c);
  const auto [lesser, greater] = std::minmax({magnitude(a), magnitude(b)});
  if (lesser == 0 && greater == infinity() && !is_signalling(c)) return invalid();  // Even with a quiet NaN.
  if (meets_nan(a, b, c)) return nan_from(c, a, b);
  // The product of two doubles is exact in quadruple precision.
  return Wide(*this).compute(a, [&](APFloat& x, RoundingMode mode) {
    x.multiply(widen(b, width_), mode);
    return x.add(widen(c, width_), mode);
  });
}

uint64_t Floats::divide(uint64_t a, uint64_t b) {
  if (suit_host(a, b) && magnitude(b) != 0) {
    return on_host([](auto x, auto y, auto) { return std::pair(x / y, std::fma(x / y, y, -x)); }, a, b);
  }
  a = flushed(a);
  b = flushed(b);
  if (meets_nan(a, b)) return nan_from(a, b);
  return Wide(*this).compute(a,
                             [&](APFloat& x, RoundingMode mode) { return x.divide(widen(b, width_), mode); });
}

uint64_t Floats::square_root(uint64_t a) {
  a = flushed(a);
  if (meets_nan(a)) return nan_from(a);
  if (magnitude(a) == 0 || a == infinity()) return a;
  if ((a & sign()) != 0) return invalid();
  if (suit_host(a)) {
    return on_host(
        [](auto x, auto, auto) { return std::pair(std::sqrt(x), std::fma(std::sqrt(x), std::sqrt(x), -x)); },
        a);
  }
  // APFloat has no root. The host's is the nearest double, so a nudge toward the true root rounds as it does.
  APFloat root = widen(std::bit_cast<uint64_t>(std::sqrt(to_host(a, width_))), 64);
  const APFloat::cmpResult order = (root * root).compare(widen(a, width_));
  if (order != APFloat::cmpEqual) root.next(/*nextDown=*/order == APFloat::cmpGreaterThan);
  return Wide(*this).narrow(root);
}

uint64_t Floats::round_to_integral(uint64_t a, bool may_be_inexact) {
  a = flushed(a);
  if (meets_nan(a)) return nan_from(a);
  APFloat value(format_of(width_), llvm::APInt(width_, a));
  value.roundToIntegral(mode_of(rounding_));
  const uint64_t result = value.bitcastToAPInt().getZExtValue();
  if (may_be_inexact && result != a) flags_ |= float_flag::inexact;
  return result;
}

uint64_t Floats::from_float(uint64_t a, unsigned source_width) {
  Floats source(source_width, rounding_, conventions_, uses_host_);
  a = source.flushed(a);
  const bool has_nan = source.meets_nan(a);
  flags_ |= source.flags_;
  if (has_nan) {  // It keeps its sign and the top of its payload.
    const uint64_t payload = a << (64 - source.fraction_bits_) >> (64 - fraction_bits_);
    return nan_from(((a & source.sign()) != 0 ? sign() : 0) | default_nan() | payload);
  }
  if (source.suit_host(a)) {
    const double value = to_host(a, source.width_);
    if (width_ == 64) return std::bit_cast<uint64_t>(value);
    if (const auto rounded = static_cast<float>(value);
        suit_host(std::bit_cast<uint32_t>(rounded)) && (rounded != 0 || value == 0)) {
      if (rounded != value) flags_ |= float_flag::inexact;
      return std::bit_cast<uint32_t>(rounded);
    }
  }
  return Wide(*this).narrow(widen(a, source.width_));
}

uint64_t Floats::from_integer(uint64_t value, bool is_signed, unsigned scale) {
  const bool is_negative = is_signed && static_cast<int64_t>(value) < 0;
  if (uses_host_ && scale == 0 && (is_negative ? 0 - value : value) >> fraction_bits_ == 0) {
    const auto exact = static_cast<int64_t>(value);
    return width_ == 32 ? std::bit_cast<uint32_t>(static_cast<float>(exact))
                        : std::bit_cast<uint64_t>(static_cast<double>(exact));
  }
  APFloat exact(APFloat::IEEEquad());
  exact.convertFromAPInt(llvm::APInt(64, value), is_signed, RoundingMode::TowardZero);
  return Wide(*this).narrow(scalbn(exact, -static_cast<int>(scale), RoundingMode::TowardZero));
}

uint64_t Floats::to_integer(uint64_t a, unsigned integer_width, bool is_signed, unsigned scale) {
  a = flushed(a);
  llvm::APSInt integer(integer_width, !is_signed);
  bool is_exact = false;
  const APFloat::opStatus status = scalbn(widen(a, width_), static_cast<int>(scale), RoundingMode::TowardZero)
                                       .convertToInteger(integer, mode_of(rounding_), &is_exact);
  if ((status & APFloat::opInvalidOp) != 0) {
    flags_ |= float_flag::invalid;
    if (is_nan(a) && conventions_.converts_nan_to_zero) return 0;
    const bool is_too_low = (a & sign()) != 0 && !is_nan(a);
    integer = is_too_low ? llvm::APSInt::getMinValue(integer_width, !is_signed)
                         : llvm::APSInt::getMaxValue(integer_width, !is_signed);
  } else if ((status & APFloat::opInexact) != 0) {
    flags_ |= float_flag::inexact;
  }
  return static_cast<uint64_t>(integer.getSExtValue());
}

uint64_t Floats::select(uint64_t a, uint64_t b, bool wants_less) {
  a = flushed(a);
  b = flushed(b);
  if (!meets_nan(a, b)) return (rank(a) < rank(b)) == wants_less ? a : b;
  if (conventions_.selects_signalling_nans && (is_signalling(a) || is_signalling(b))) return nan_from(a, b);
  return !is_nan(a) ? a : !is_nan(b) ? b : nan_from(a, b);
}

std::partial_ordering Floats::compare(uint64_t a, uint64_t b, bool signals) {
  a = flushed(a);
  b = flushed(b);
  if (!meets_nan(a, b)) return magnitude(a | b) == 0 ? std::strong_ordering::equal : rank(a) <=> rank(b);
  if (signals) flags_ |= float_flag::invalid;
  return std::partial_ordering::unordered;
}

uint64_t Floats::classify(uint64_t a) const {
  if (is_nan(a)) return bits::bit((a & quiet_bit()) != 0 ? 9 : 8);
  // Zero, subnormal, normal and infinite lie outward from the middle of the lowest eight bits.
  const unsigned size = magnitude(a) == 0                     ? 0
                        : magnitude(a) >> fraction_bits_ == 0 ? 1
                        : magnitude(a) < infinity()           ? 2
                                                              : 3;
  return bits::bit((a & sign()) != 0 ? 3 - size : 4 + size);
}

}  // namespace bec::ieee
