#include "riscv/processor.h"

namespace bec::riscv {

using machine::Effect;
using machine::Exception;

Effect execute_reservation(const ir::Instruction& instruction, machine::Hart& hart) {
  const uint64_t address = hart.value_of(instruction.a);
  if (service_of(instruction) == Service::Reserve) {
    state::reservation.set(hart, address + 1);
    return Effect::proceeds(instruction.next_address());
  }
  const unsigned size = instruction.width / 8;
  const machine::MemoryMap& map = hart.target().map;
  if (address % size != 0) return Effect::raises(Exception::MisalignedStore, address);
  if (!map.allows(address, size, machine::Access::Read) ||
      !map.allows(address, size, machine::Access::Write)) {
    return Effect::raises(Exception::StoreFault, address);
  }
  hart.set_reg(instruction.result, state::reservation.get(hart) == address + 1 ? 1 : 0);
  state::reservation.set(hart, 0);
  return Effect::proceeds(instruction.next_address());
}

}  // namespace bec::riscv
