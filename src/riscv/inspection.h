#pragma once

#include <memory>

#include "arch/control_registers.h"
#include "arch/traps.h"
#include "riscv/isa.h"

/// What code that describes a board or watches a run may ask about the processor.
namespace bec::riscv {

std::unique_ptr<const arch::ControlRegisters> inspect_control_registers(const Isa& isa);
std::unique_ptr<const arch::Traps> inspect_traps(const Isa& isa);

}  // namespace bec::riscv
