#pragma once

#include "arm/system/core.h"

/// The registers that enable interrupts, make them pending and give them their priorities.
namespace bec::arm::nvic {

inline constexpr uint32_t first_register = 0xe000e100;
inline constexpr uint32_t size = 0x500;

/// As in `control_space`.
std::optional<uint32_t> read(const Core& core, uint32_t address, machine::Hart& hart);
bool write(const Core& core, uint32_t address, RegisterWrite written, machine::Hart& hart);

/// A word with the priorities of four exceptions from `first` on.
uint32_t read_priorities(unsigned first, machine::Hart& hart);
void write_priorities(const Core& core, unsigned first, RegisterWrite written, machine::Hart& hart);

}  // namespace bec::arm::nvic
