#include "bits/value.h"

#include <algorithm>

namespace bec::bits {
namespace {

KnownBits with_inverted(const KnownBits& bits, uint64_t mask) {
  const uint64_t swapped = bits.known() & mask;
  return {bits.zeros ^ swapped, bits.ones ^ swapped, bits.width};
}

/// The least word from `start` on that fits `bits`.
std::optional<uint64_t> first_fit(const KnownBits& bits, uint64_t start) {
  const uint64_t wrong = (start & bits.zeros) | (~start & bits.ones);
  if (wrong == 0) return start;
  // Set the lowest clear bit that may be one and is not below any bit that contradicts `bits`. Then make the
  // bits below it as small as they can be.
  const uint64_t raisable = ~start & bits.maybe_ones() & ~(fill_down(wrong) >> 1);
  if (raisable == 0) return std::nullopt;
  const uint64_t raised = raisable & -raisable;
  return (start & ~(raised - 1)) | raised | (bits.ones & (raised - 1));
}

}  // namespace

std::optional<Value> Value::tightened(const KnownBits& bits, int64_t min, int64_t max) {
  if (min > max) return std::nullopt;
  // With the sign inverted, signed order is unsigned order.
  const unsigned width = bits.width;
  const uint64_t sign = bit(width - 1);
  const KnownBits ordered = with_inverted(bits, sign);
  const auto first = first_fit(ordered, truncate(min, width) ^ sign);
  const auto inverted_last = first_fit(~ordered, truncate(~max, width) ^ sign);
  if (!first || !inverted_last) return std::nullopt;
  const uint64_t low = *first ^ sign;
  const uint64_t high = truncate(~*inverted_last, width) ^ sign;
  if (to_signed(low, width) > to_signed(high, width)) return std::nullopt;
  const uint64_t common = truncate(~fill_down(low ^ high), width);
  return Value({bits.zeros | (~low & common), bits.ones | (low & common), width}, to_signed(low, width),
               to_signed(high, width));
}

Value Value::wrapping(const KnownBits& bits, __int128_t min, __int128_t max) {
  const Value all(bits);
  if (static_cast<__uint128_t>(max) - static_cast<__uint128_t>(min) > low_mask(bits.width)) return all;
  return tightened(bits, to_signed(min, bits.width), to_signed(max, bits.width)).value_or(all);
}

bool Value::admits(uint64_t word) const {
  const int64_t number = to_signed(word, width());
  return bits_.admits(word) && min_ <= number && number <= max_;
}

std::optional<std::vector<uint64_t>> Value::words(size_t most) const {
  // Most sets are far too large, which the unknown bits below the size of the range show at once.
  const uint64_t span = static_cast<uint64_t>(max_) - static_cast<uint64_t>(min_);
  const uint64_t free_bits = truncate(~bits_.known(), width()) & (fill_down(span) >> 1);
  if (bit(std::popcount(free_bits)) > most) return std::nullopt;

  std::vector<uint64_t> found;
  const uint64_t sign = bit(width() - 1);
  for (uint64_t word = truncate(min_, width()); found.size() < most;) {
    found.push_back(word);
    if (word == truncate(max_, width())) return found;
    word = *first_fit(with_inverted(bits_, sign), (word ^ sign) + 1) ^ sign;
  }
  return std::nullopt;
}

std::optional<Value> Value::within(int64_t min, int64_t max) const {
  if (min <= min_ && max_ <= max) return *this;
  return tightened(bits_, std::max(min, min_), std::min(max, max_));
}

std::optional<Value> Value::within_unsigned(uint64_t min, uint64_t max) const {
  if (min > max) return std::nullopt;
  const int64_t first = to_signed(min, width());
  const int64_t last = to_signed(max, width());
  if (first <= last) return within(first, last);
  const auto positive = within(first, max_);
  const auto negative = within(min_, last);
  if (positive && negative) return join(*positive, *negative);
  return positive ? positive : negative;
}

std::optional<Value> Value::fitting(const KnownBits& bits) const {
  const KnownBits both{bits_.zeros | bits.zeros, bits_.ones | bits.ones, width()};
  if ((both.zeros & both.ones) != 0) return std::nullopt;
  return both == bits_ ? *this : tightened(both, min_, max_);
}

std::optional<Value> Value::without(uint64_t word) const {
  const int64_t number = to_signed(word, width());
  if (number != min_ && number != max_) return *this;
  if (is_constant()) return std::nullopt;
  return number == min_ ? within(min_ + 1, max_) : within(min_, max_ - 1);
}

Value Value::flipped(unsigned index) const {
  const uint64_t mask = bit(index);
  const KnownBits bits = with_inverted(bits_, mask);
  if ((bits_.known() & mask) != 0) {
    const __int128_t step = (bits_.zeros & mask) != 0 ? __int128_t{mask} : -__int128_t{mask};
    return wrapping(bits, min_ + step, max_ + step);
  }
  if (index == width() - 1) return Value(bits);
  // Nothing above the bit changes.
  const auto reach = static_cast<int64_t>(fill_down(mask));
  return wrapping(bits, min_ & ~reach, max_ | reach);
}

Value Value::truncated(unsigned width) const {
  if (width == bits_.width) return *this;
  return wrapping({truncate(bits_.zeros, width), truncate(bits_.ones, width), width}, min_, max_);
}

Value Value::sign_extended(unsigned width) const {
  const auto extend = [&](uint64_t word) { return truncate(to_signed(word, bits_.width), width); };
  return {{extend(bits_.zeros), extend(bits_.ones), width}, min_, max_};
}

Value Value::zero_extended(unsigned width) const {
  if (width == bits_.width) return *this;
  return wrapping({truncate(~bits_.maybe_ones(), width), bits_.ones, width}, unsigned_min(), unsigned_max());
}

Value join(const Value& a, const Value& b) {
  // The bounds fit the joined bits, and their common prefix is known on both sides: nothing to tighten.
  return {join(a.bits_, b.bits_), std::min(a.min_, b.min_), std::max(a.max_, b.max_)};
}

std::optional<Value> meet(const Value& a, const Value& b) {
  const auto fitting = a.fitting(b.bits());
  return fitting ? fitting->within(b.min(), b.max()) : std::nullopt;
}

}  // namespace bec::bits
