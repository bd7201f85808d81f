#pragma once

#include "machine/hidden_cell.h"
#include "machine/peripheral.h"
#include "platform/devices/description.h"

/// Devices that stand for any peripheral, as far as a program can tell by reading it.
namespace bec::platform {

std::shared_ptr<const machine::Peripheral> make_constant(const Device& device);

/// They read back what was written, but for the bits that the description forces. The state has their size.
std::shared_ptr<const machine::Peripheral> make_registers(const Device& device);

/// A store sets the count. The state has eight bytes.
std::shared_ptr<const machine::Peripheral> make_counter(const Device& device, machine::Clock clock);

/// Each load of its first byte moves on to the next value. The state has eight bytes.
std::shared_ptr<const machine::Peripheral> make_sequence(const Device& device);

/// How many values a sequence has given. It goes back to 1 where they repeat, and else stops one past the
/// end.
inline machine::HiddenCell values_given(const Device& sequence) { return {sequence.storage}; }

}  // namespace bec::platform
