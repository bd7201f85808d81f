#pragma once

#include "arm/system/state.h"

namespace bec::arm {

/// The fields of FPSCR. They have cells of their own, so that an instruction reads no more than it needs:
/// runs that differ only in flags that nothing reads count as converged.
namespace fpscr {
using machine::HiddenCell;
inline constexpr HiddenCell order{state::first_float_cell, 4};  ///< N, Z, C and V, from bit 3 down.
inline constexpr HiddenCell mode = order.then(1);               ///< DN, FZ and RMode.
inline constexpr HiddenCell has_alternative_halves = mode.then(1);
/// One for each of `ieee::float_flag`, in that order.
inline constexpr HiddenCell flags = has_alternative_halves.then(1);

/// Values of `order`.
inline constexpr uint32_t less = 0b1000;
inline constexpr uint32_t equal = 0b0110;
inline constexpr uint32_t greater = 0b0010;
inline constexpr uint32_t unordered = 0b0011;

/// Fields of `mode`.
inline constexpr uint8_t rounding_mask = 3;
inline constexpr uint8_t flushes_to_zero = 4;
inline constexpr uint8_t has_default_nans = 8;
}  // namespace fpscr

uint32_t read_fpscr(machine::Hart& hart);
void write_fpscr(machine::Hart& hart, uint32_t value);

}  // namespace bec::arm
