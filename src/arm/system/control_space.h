#pragma once

#include "arm/system/core.h"

/// The registers of the System Control Space, by the addresses of whole words.
namespace bec::arm::control_space {

inline constexpr machine::AddressRange range = {0xe000e000, 0x1000};
inline constexpr uint32_t software_trigger = 0xe000ef00;  ///< STIR

void reset(const Core& core, machine::Hart& hart);

/// Nothing for one that is not modelled.
std::optional<uint32_t> read(const Core& core, uint32_t address, machine::Hart& hart);
/// Returns whether it is modelled.
bool write(const Core& core, uint32_t address, RegisterWrite written, machine::Hart& hart);

bool requests_reset(const Core& core, uint32_t address, RegisterWrite written);

}  // namespace bec::arm::control_space
