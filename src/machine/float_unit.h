#pragma once

#include <array>
#include <vector>

#include "ir/instruction.h"
#include "machine/memory_map.h"

namespace bec::machine {

/// An Opaque instruction that is an IEEE 754 operation, told so that generated code can do it. It rounds to
/// nearest even. Whatever else an ISA does is left to its environment, as are invalid conversions and the
/// minimum of a NaN.
struct FloatOperation {
  enum class Kind : uint8_t {
    Nothing,  ///< It only needs the unit to be ready.
    Add,
    Subtract,
    Multiply,
    Divide,
    SquareRoot,
    MultiplyAdd,
    MultiplyThenAdd,  ///< The product is rounded. `negates_product` acts after that, and not on a factor.
    Minimum,          ///< -0 is below +0.
    Maximum,
    CopySign,
    CopyOppositeSign,
    MultiplySigns,
    Equal,  ///< It is quiet, and the other two signal on any NaN.
    Less,
    LessOrEqual,
    Compare,    ///< It writes to `FloatUnit::order`.
    Select,     ///< The first source if the third, a fast register, is not zero. Else the second.
    FromFloat,  ///< Of the other width.
    FromInteger,
    ToInteger,  ///< The result is sign-extended from `integer_width`, signed or not.
    FromBits,
    ToBits,  ///< Sign-extended. The source need not be boxed.
  };

  Kind kind = Kind::Nothing;
  uint8_t width = 0;
  uint8_t integer_width = 0;
  bool is_signed = false;
  bool truncates = false;  ///< ToInteger rounds toward zero.
  bool signals = false;    ///< Compare is invalid for any NaN.
  uint8_t scale = 0;       ///< How many of the integer's bits are a fraction.
  bool negates_product = false;
  bool negates_addend = false;
  /// A float in a wider register in storage is boxed: the bits above it are ones. One in a fast register is
  /// sign-extended. In a narrower register in storage, it goes on into the next. `no_register` reads as zero.
  std::array<ir::Register, 3> sources = {ir::no_register, ir::no_register, ir::no_register};
  ir::Register result = ir::no_register;
};

struct FloatUnit {
  struct Condition {
    Offset offset = 0;
    uint8_t value = 0;
  };

  /// While each of these bytes has its value, an operation changes only its result and the flags.
  std::vector<Condition> ready;
  /// The bytes that are set to 1 by an exception.
  Offset invalid = 0;
  Offset division_by_zero = 0;
  Offset overflow = 0;
  Offset underflow = 0;
  Offset inexact = 0;

  /// The four bytes that a Compare sets, if there is one, and their value for each way that it can turn out.
  struct Order {
    Offset offset = 0;
    uint32_t less = 0;
    uint32_t equal = 0;
    uint32_t greater = 0;
    uint32_t unordered = 0;
  };
  Order order;

  /// A result is the first quiet NaN among the operands, with an addend before the factors. Otherwise, and if
  /// there is none, it is the default NaN.
  bool propagates_nans = false;
  bool detects_tininess_before_rounding = false;
};

}  // namespace bec::machine
