#pragma once

#include <bit>

#include "arm/services.h"
#include "ieee/floats.h"

namespace bec::arm {

/// The `service` of an Opaque instruction of the float unit. Its `service_fields` name up to three sources,
/// with 0 for a zero, and its `width` is that of its floats. A double goes on into the next register.
enum class FloatService : uint16_t {
  /// These four work on the bits of one word. Without a source they take `a`.
  Move = static_cast<uint16_t>(Service::FirstFloat),
  Negate,
  Absolute,
  Select,  ///< The first source if `a` is not zero, else the second.
  Add,
  Subtract,
  Multiply,
  Divide,
  SquareRoot,
  MultiplyAdd,
  MultiplyThenAdd,
  Minimum,
  Maximum,
  Compare,
  RoundToIntegral,
  FromFloat,  ///< Of the other width.
  FromHalf,
  ToHalf,  ///< The second source has the half of the word that stays.
  FromInteger,
  ToInteger,
  ReadStatus,
  WriteStatus,
};

/// The rest of what such an instruction asks for. It fills the instruction's `offset`.
struct FloatDetails {
  bool has_own_rounding = false;  ///< Else FPSCR decides.
  ieee::Rounding rounding = ieee::Rounding::NearestEven;
  bool negates_product = false;
  bool negates_addend = false;
  bool signals = false;  ///< A comparison with any NaN is invalid, and a rounding may be inexact.
  bool is_signed = false;
  uint8_t integer_width = 0;
  uint8_t point = 0;  ///< The place of an integer's binary point, or of a half in its word.
};

inline FloatDetails details_of(const ir::Instruction& instruction) {
  return std::bit_cast<FloatDetails>(instruction.offset);
}

inline FloatService float_service_of(const ir::Instruction& instruction) {
  return static_cast<FloatService>(instruction.service);
}

}  // namespace bec::arm
