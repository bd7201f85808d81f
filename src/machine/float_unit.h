#pragma once

#include <array>
#include <vector>

#include "ir/instruction.h"
#include "machine/memory_map.h"

namespace bec::machine {

/// An Opaque instruction that is an IEEE 754 operation, told so that generated code can do it. It rounds to
/// nearest even, detects tininess after rounding, and gives the default NaN for every NaN that it computes.
/// Whatever else an ISA does is left to its environment, as are invalid conversions and the minimum of a NaN.
struct FloatOperation {
  enum class Kind : uint8_t {
    Nothing,  ///< It only needs the unit to be ready.
    Add,
    Subtract,
    Multiply,
    Divide,
    SquareRoot,
    MultiplyAdd,
    Minimum,  ///< -0 is below +0.
    Maximum,
    CopySign,
    CopyOppositeSign,
    MultiplySigns,
    Equal,  ///< It is quiet, and the other two signal on any NaN.
    Less,
    LessOrEqual,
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
  bool negates_product = false;
  bool negates_addend = false;
  /// A float in a wider register in storage is boxed: the bits above it are ones. One in a fast register is
  /// sign-extended. `no_register` reads as zero.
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
};

}  // namespace bec::machine
