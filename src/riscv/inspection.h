#pragma once

#include <string>

#include "machine/hart.h"

/// What code that watches a run needs to know of the processor.
namespace bec::riscv {

enum class Role : uint8_t { Other, Request, Breakpoint, TrapReturn, Wait, ControlWrite };

Role role_of(const ir::Instruction& instruction);

/// By bit, the interrupts that would end a `wfi`; without `is_asleep`, those that would be taken.
uint64_t awaited_interrupts(machine::Hart& hart, bool is_asleep);

/// The number of the interrupt whose handler has just been entered.
unsigned latest_interrupt(machine::Hart& hart);

/// As in "the machine timer interrupt (7)".
std::string describe_interrupt(unsigned number);

}  // namespace bec::riscv
