#pragma once

#include "machine/hidden_cell.h"

/// The guest's time. It counts steps, and the ticks for which the processor has slept.
namespace bec::machine::clock {

inline constexpr uint64_t ticks_per_second = 10'000'000;

/// How far the time is ahead of the step.
inline constexpr HiddenCell offset{hidden::clock, 8};
/// The part of that which comes from the program's setting the time, and not from sleeping.
inline constexpr HiddenCell adjustment = offset.then(8);

inline uint64_t now(Hart& hart) { return hart.step() + offset.get(hart); }

/// Setting the time does not change it.
inline uint64_t since_reset(Hart& hart) { return now(hart) - adjustment.get(hart); }

inline void sleep(Hart& hart, uint64_t ticks) { offset.set(hart, offset.get(hart) + ticks); }

inline void set(Hart& hart, uint64_t time) {
  const uint64_t change = time - now(hart);
  offset.set(hart, offset.get(hart) + change);
  adjustment.set(hart, adjustment.get(hart) + change);
}

}  // namespace bec::machine::clock
