#pragma once

#include <bit>
#include <cstdint>

/// Words of 1 to 64 bits, held zero-extended in a `uint64_t`.
namespace bec::bits {

/// The lowest `width` bits set, for a width from 0 to 64.
constexpr uint64_t low_mask(unsigned width) {
  return width >= 64 ? ~uint64_t{0} : (uint64_t{1} << width) - 1;
}

constexpr uint64_t bit(unsigned index) { return uint64_t{1} << index; }

constexpr uint64_t truncate(uint64_t word, unsigned width) { return word & low_mask(width); }

/// The lowest `width` bits read as a two's complement number.
constexpr int64_t to_signed(uint64_t word, unsigned width) {
  return static_cast<int64_t>(word << (64 - width)) >> (64 - width);
}

/// Every bit up to the highest set one.
constexpr uint64_t fill_down(uint64_t word) { return low_mask(std::bit_width(word)); }

/// Calls `visit` with the index of each set bit, lowest first.
template <typename Visit>
constexpr void for_each_bit(uint64_t word, Visit&& visit) {
  for (; word != 0; word &= word - 1) visit(static_cast<unsigned>(std::countr_zero(word)));
}

/// All the bits of the bytes whose bits are set in `bytes`.
constexpr uint64_t bits_of_bytes(uint8_t bytes) {
  uint64_t mask = 0;
  for_each_bit(bytes, [&](unsigned byte) { mask |= uint64_t{0xff} << 8 * byte; });
  return mask;
}

}  // namespace bec::bits
