#include "riscv/inspection.h"

#include <fmt/core.h>

#include "riscv/processor.h"

namespace bec::riscv {

Role role_of(const ir::Instruction& instruction) {
  if (instruction.kind != ir::Kind::Opaque) return Role::Other;
  switch (service_of(instruction)) {
    case Service::EnvironmentCall: return Role::Request;
    case Service::Breakpoint: return Role::Breakpoint;
    case Service::TrapReturn: return Role::TrapReturn;
    case Service::WaitForInterrupt: return Role::Wait;
    case Service::ControlWrite: return Role::ControlWrite;
    case Service::ControlSet:
    case Service::ControlClear:
      return instruction.a == ir::Operand::of_constant(0) ? Role::Other : Role::ControlWrite;
    default: return Role::Other;
  }
}

uint64_t awaited_interrupts(machine::Hart& hart, bool is_asleep) {
  const bool are_on =
      (state::status.get(hart) & status::interrupts_on) != 0 || state::in_user_mode.get(hart) != 0;
  return is_asleep || are_on ? enabled_interrupts(hart) : 0;
}

unsigned latest_interrupt(machine::Hart& hart) { return state::trap_cause.get(hart) % 64; }

std::string describe_interrupt(unsigned number) {
  const std::string_view kind = number == 3    ? "machine software"
                                : number == 7  ? "machine timer"
                                : number == 11 ? "machine external"
                                               : "local";
  return fmt::format("the {} interrupt ({})", kind, number);
}

}  // namespace bec::riscv
