#pragma once

#include "arm/system/core.h"

/// The ports of the ITM, and the cycle counter of the DWT. Only mainline cores have them.
namespace bec::arm::trace_units {

inline constexpr uint32_t first_port = 0xe0000000;
inline constexpr uint32_t ports_size = 32 * 4;
inline constexpr uint32_t cycle_counter = 0xe0001004;

/// As a debugger that collects the output leaves them: the ITM and all its ports are on.
void reset(machine::Hart& hart);

/// As in `control_space`.
std::optional<uint32_t> read(uint32_t address, machine::Hart& hart);
bool write(uint32_t address, RegisterWrite written, machine::Hart& hart);

}  // namespace bec::arm::trace_units
