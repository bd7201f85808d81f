#pragma once

#include <cstdint>

namespace bec::ir {

/// A pure function of two words; `evaluate` defines each.
enum class Op : uint8_t {
  Move,
  Add,
  Sub,
  Mul,
  MulHigh,
  MulHighUnsigned,
  MulHighSignedUnsigned,
  Div,
  DivUnsigned,
  Rem,
  RemUnsigned,
  And,
  Or,
  Xor,
  ShiftLeft,
  ShiftRight,
  ShiftRightArithmetic,
  Equal,
  NotEqual,
  Less,
  LessUnsigned,
  GreaterEqual,
  GreaterEqualUnsigned,
  AddShifted1,  ///< (a << 1) + b
  AddShifted2,
  AddShifted3,
  AddHalf,  ///< These five take only the lower half of `a`, as an unsigned number.
  AddHalfShifted1,
  AddHalfShifted2,
  AddHalfShifted3,
  ShiftHalfLeft,
  AndNot,  ///< a & ~b
  OrNot,
  XorNot,
  Min,
  MinUnsigned,
  Max,
  MaxUnsigned,
  RotateLeft,
  RotateRight,
  SetBit,  ///< Bit number `b` of `a`.
  ClearBit,
  InvertBit,
  ExtractBit,
  KeepIf,  ///< `a` if `b` is not zero, else zero.
  KeepUnless,
  Pack,          ///< The lower half of `b` above that of `a`.
  PackBytes,     ///< The lowest byte of `b` above that of `a`.
  AddCarries,    ///< 1 if a + b does not fit as an unsigned number, else 0.
  AddOverflows,  ///< The same for signed numbers.
  SubOverflows,
  CountLeadingZeros,  ///< From here on, `b` plays no part.
  CountTrailingZeros,
  CountOnes,
  ReverseBytes,
  ReverseBitsInBytes,
  Interleave,    ///< The lower half goes to the even bits, and the upper half to the odd ones.
  Deinterleave,  ///< The inverse of that.
  FillBytes,     ///< Each byte that is not zero becomes all ones.
};

constexpr bool is_comparison(Op op) { return op >= Op::Equal && op <= Op::GreaterEqualUnsigned; }
constexpr bool tests_overflow(Op op) {
  return op == Op::AddCarries || op == Op::AddOverflows || op == Op::SubOverflows;
}
constexpr bool is_shift(Op op) { return op >= Op::ShiftLeft && op <= Op::ShiftRightArithmetic; }

}  // namespace bec::ir
