#pragma once

#include <memory>

#include "arch/control_registers.h"
#include "arch/traps.h"
#include "arm/isa.h"

/// What code that describes a board or watches a run may ask about the processor.
namespace bec::arm {

std::unique_ptr<const arch::ControlRegisters> inspect_special_registers(const Isa& isa);
std::unique_ptr<const arch::Traps> inspect_traps(const Isa& isa);

}  // namespace bec::arm
