#pragma once

#include "arch/architecture.h"
#include "arm/system/core.h"

/// What the processor itself answers on the bus: its private peripherals, and the bit-band aliases.
namespace bec::arm {

std::vector<arch::OwnDevice> own_devices(const Isa& isa);

/// These are as in `arch::Architecture` and `arch::Processor`.
bool register_changes_by_itself(uint64_t address);
std::optional<uint64_t> bit_band_target(uint64_t address);
machine::Effect access_own_device(const Core& core, const ir::Instruction& access, uint64_t address,
                                  machine::Hart& hart);

}  // namespace bec::arm
