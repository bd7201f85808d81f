#pragma once

#include "arm/special_registers.h"
#include "arm/system/core.h"

namespace bec::arm {

/// As `mrs` and `msr` do, for the IPSR and the registers from MSP on. They use sp without declaring it.
uint64_t read_special(unsigned number, machine::Hart& hart);
void write_special(const Core& core, unsigned number, uint64_t value, machine::Hart& hart);

}  // namespace bec::arm
