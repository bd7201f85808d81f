#pragma once

#include <array>
#include <cstdint>

/// A run's trace as one number: each fetch multiplies it by `radix`, and each event adds its own mix. The
/// hash is linear in its earlier value, so a block's fetches are one update and a known suffix can be
/// appended. Only validation compares hashes; no campaign result rests on one.
namespace bec::machine::trace_hash {

inline constexpr uint64_t radix = 0x9e3779b97f4a7c15;

enum class Event : uint64_t {
  Fetch = 0x243f6a8885a308d3,
  Address = 0x13198a2e03707344,
  StoredValue = 0xa4093822299f31d0,
  Output = 0x082efa98ec4e6c89,
  ExitStatus = 0x452821e638d01377,
};

inline constexpr std::array<unsigned, 3> mixing_shifts = {31, 29, 32};
inline constexpr std::array<uint64_t, 2> mixing_factors = {0xbf58476d1ce4e5b9, 0x94d049bb133111eb};

[[gnu::always_inline]] constexpr uint64_t mix(Event event, uint64_t value) {
  value ^= static_cast<uint64_t>(event);
  value = (value ^ value >> mixing_shifts[0]) * mixing_factors[0];
  value = (value ^ value >> mixing_shifts[1]) * mixing_factors[1];
  return value ^ value >> mixing_shifts[2];
}

/// The event for a byte of output is this plus the byte's value.
constexpr uint64_t output_place(uint64_t position, unsigned stream) { return position << 16 | stream << 8; }

constexpr uint64_t radix_to_the(uint64_t exponent) {
  uint64_t power = 1;
  for (uint64_t square = radix; exponent != 0; exponent /= 2, square *= square) {
    if (exponent % 2 != 0) power *= square;
  }
  return power;
}

/// Multiplying by this undoes multiplying by `radix`: odd numbers modulo 2^64 have an order that divides
/// 2^62.
inline constexpr uint64_t inverse_radix = radix_to_the((uint64_t{1} << 62) - 1);

}  // namespace bec::machine::trace_hash
