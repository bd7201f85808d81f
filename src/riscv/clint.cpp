#include "riscv/clint.h"

#include "riscv/processor.h"

namespace bec::riscv {

uint64_t Clint::load(machine::BusAccess access, machine::Hart& hart) const {
  if (access.offset == software_interrupt) return state::software_interrupt.get(hart);
  if (access.is_in(timer_compare, 8)) return access.part_of(state::timer_compare.get(hart), timer_compare);
  return access.is_in(time, 8) ? access.part_of(machine::clock::now(hart), time) : 0;
}

std::optional<machine::Effect> Clint::store(machine::BusAccess access, uint64_t value,
                                            machine::Hart& hart) const {
  if (access.offset == software_interrupt) {
    state::software_interrupt.set(hart, value & 1);
  } else if (access.is_in(timer_compare, 8)) {
    state::timer_compare.set(hart, access.put_into(state::timer_compare.get(hart), timer_compare, value));
  } else if (access.is_in(time, 8)) {
    machine::clock::set(hart, access.put_into(machine::clock::now(hart), time, value));
  }
  return std::nullopt;
}

}  // namespace bec::riscv
