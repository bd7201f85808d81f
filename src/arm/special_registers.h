#pragma once

#include "arm/isa.h"

/// The registers that `mrs` and `msr` name, by the numbers in their encodings.
namespace bec::arm::special {

/// Those below this are combinations of the parts of the xPSR.
inline constexpr unsigned msp = 8;
inline constexpr unsigned psp = 9;
inline constexpr unsigned msplim = 10;
inline constexpr unsigned psplim = 11;
inline constexpr unsigned primask = 16;
inline constexpr unsigned basepri = 17;
inline constexpr unsigned basepri_max = 18;
inline constexpr unsigned faultmask = 19;
inline constexpr unsigned control = 20;
inline constexpr unsigned ipsr = 5;
/// From here on they are those of the other security state.
inline constexpr unsigned first_non_secure = 0x80;

inline bool exists(const Isa& isa, unsigned number) {
  if (number == msplim || number == psplim) return isa.is_v8();
  if (number >= basepri && number <= faultmask) return isa.is_mainline();
  return (number <= psp && number != 4) || number == primask || number == control;
}

}  // namespace bec::arm::special
