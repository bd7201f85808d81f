#pragma once

#include <cstdint>

#include "bits/word.h"
#include "ir/op.h"

namespace bec::ir {

/// The operations that move each bit to a place of its own. A bit that has no partner, as the highest of an
/// odd width, stays where it is.
constexpr uint64_t permute_bits(Op op, unsigned width, uint64_t a) {
  const unsigned half = width / 2;
  uint64_t result = 0;
  for (unsigned from = 0; from < width; ++from) {
    unsigned to = from;
    if (op == Op::ReverseBitsInBytes) {
      if ((from | 7) < width) to = from ^ 7;
    } else if (from < 2 * half) {
      to = op == Op::Interleave ? 2 * (from % half) + from / half : from / 2 + from % 2 * half;
    }
    result |= (a >> from & 1) << to;
  }
  return result;
}

/// `evaluate` for the operations after the comparisons, on truncated operands; the result is yet to be
/// truncated. They are kept apart so that the common ones stay small enough to inline.
constexpr uint64_t manipulate_bits(Op op, unsigned width, uint64_t a, uint64_t b) {
  const uint64_t half = bits::truncate(a, width / 2);
  const auto amount = static_cast<unsigned>((width & (width - 1)) == 0 ? b & (width - 1) : b % width);
  const bool is_less = bits::to_signed(a, width) < bits::to_signed(b, width);
  constexpr uint64_t below_tops = 0x7f7f7f7f7f7f7f7f;
  switch (op) {
    case Op::AddShifted1: return (a << 1) + b;
    case Op::AddShifted2: return (a << 2) + b;
    case Op::AddShifted3: return (a << 3) + b;
    case Op::AddHalf: return half + b;
    case Op::AddHalfShifted1: return (half << 1) + b;
    case Op::AddHalfShifted2: return (half << 2) + b;
    case Op::AddHalfShifted3: return (half << 3) + b;
    case Op::ShiftHalfLeft: return half << amount;
    case Op::AndNot: return a & ~b;
    case Op::OrNot: return a | ~b;
    case Op::XorNot: return a ^ ~b;
    case Op::Min: return is_less ? a : b;
    case Op::MinUnsigned: return a < b ? a : b;
    case Op::Max: return is_less ? b : a;
    case Op::MaxUnsigned: return a < b ? b : a;
    case Op::RotateLeft: return amount == 0 ? a : a << amount | a >> (width - amount);
    case Op::RotateRight: return amount == 0 ? a : a >> amount | a << (width - amount);
    case Op::SetBit: return a | bits::bit(amount);
    case Op::ClearBit: return a & ~bits::bit(amount);
    case Op::InvertBit: return a ^ bits::bit(amount);
    case Op::ExtractBit: return a >> amount & 1;
    case Op::KeepIf: return b != 0 ? a : 0;
    case Op::KeepUnless: return b == 0 ? a : 0;
    case Op::Pack: return half | bits::truncate(b, width / 2) << width / 2;
    case Op::PackBytes: return (a & 0xff) | (b & 0xff) << 8;
    case Op::AddCarries: return bits::truncate(a + b, width) < a;
    case Op::AddOverflows: return (~(a ^ b) & (a ^ (a + b))) >> (width - 1) & 1;
    case Op::SubOverflows: return ((a ^ b) & (a ^ (a - b))) >> (width - 1) & 1;
    case Op::ReverseBitsInBytes:
    case Op::Interleave:
    case Op::Deinterleave: return permute_bits(op, width, a);
    case Op::CountLeadingZeros: return width - std::bit_width(a);
    case Op::CountTrailingZeros: return a == 0 ? width : std::countr_zero(a);
    case Op::CountOnes: return std::popcount(a);
    case Op::ReverseBytes: return width % 8 == 0 ? __builtin_bswap64(a) >> (64 - width) : a;
    case Op::FillBytes: return (((((a & below_tops) + below_tops) | a) & ~below_tops) >> 7) * 0xff;
    default: __builtin_unreachable();
  }
}

/// op(a, b) on the lowest `width` bits of each. Shift amounts count modulo the width, and division never
/// traps: x / 0 is all ones, x % 0 is x, and an overflowing quotient wraps.
[[gnu::always_inline]] constexpr uint64_t evaluate(Op op, unsigned width, uint64_t a, uint64_t b) {
  a = bits::truncate(a, width);
  b = bits::truncate(b, width);
  const int64_t signed_a = bits::to_signed(a, width);
  const int64_t signed_b = bits::to_signed(b, width);
  const auto amount = [&] { return (width & (width - 1)) == 0 ? b & (width - 1) : b % width; };
  const auto wrap = [width](auto value) { return bits::truncate(static_cast<uint64_t>(value), width); };
  switch (op) {
    case Op::Move: return a;
    case Op::Add: return wrap(a + b);
    case Op::Sub: return wrap(a - b);
    case Op::Mul: return wrap(a * b);
    case Op::MulHigh: return wrap((__int128_t{signed_a} * signed_b) >> width);
    case Op::MulHighUnsigned: return wrap((__uint128_t{a} * b) >> width);
    case Op::MulHighSignedUnsigned: return wrap((__int128_t{signed_a} * __int128_t{b}) >> width);
    case Op::Div: return b == 0 ? wrap(-1) : signed_b == -1 ? wrap(0 - a) : wrap(signed_a / signed_b);
    case Op::DivUnsigned: return b == 0 ? wrap(-1) : a / b;
    case Op::Rem: return b == 0 ? a : signed_b == -1 ? 0 : wrap(signed_a % signed_b);
    case Op::RemUnsigned: return b == 0 ? a : a % b;
    case Op::And: return a & b;
    case Op::Or: return a | b;
    case Op::Xor: return a ^ b;
    case Op::ShiftLeft: return wrap(a << amount());
    case Op::ShiftRight: return a >> amount();
    case Op::ShiftRightArithmetic: return wrap(signed_a >> amount());
    case Op::Equal: return a == b;
    case Op::NotEqual: return a != b;
    case Op::Less: return signed_a < signed_b;
    case Op::LessUnsigned: return a < b;
    case Op::GreaterEqual: return signed_a >= signed_b;
    case Op::GreaterEqualUnsigned: return a >= b;
    default: return wrap(manipulate_bits(op, width, a, b));
  }
}

}  // namespace bec::ir
