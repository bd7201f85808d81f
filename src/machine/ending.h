#pragma once

#include <cstdint>

namespace bec::machine {

/// Tells the ways apart in which a run can end. Two runs with different endings have different results.
using Ending = uint16_t;

namespace ending {
inline constexpr Ending exit = 0;         ///< The program asks its surroundings to stop it.
inline constexpr Ending last_step = 1;    ///< It has taken the steps that it was to take.
inline constexpr Ending sleep = 2;        ///< It waits for an interrupt that cannot come.
inline constexpr Ending returned = 3;     ///< The function that stands in for the program has returned.
inline constexpr Ending first_place = 4;  ///< The places of `Target::until` follow, in their order.
inline constexpr Ending reset = 0xfffe;   ///< It asks for a reset.
/// No ending: the processor has stopped for good between two steps, so the run is a hang.
inline constexpr Ending never = 0xffff;

constexpr bool is_place(Ending ending) { return ending >= first_place && ending < reset; }
}  // namespace ending

/// The Nth time that the instruction at an address is the next one to execute. An interrupt that comes in
/// between does not make one arrival two.
struct Arrival {
  uint64_t address = 0;
  uint64_t count = 1;

  bool operator==(const Arrival&) const = default;
};

}  // namespace bec::machine
