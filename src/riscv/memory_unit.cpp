// Atomics, and the loads and stores of floats.
#include "ir/evaluate.h"
#include "machine/trace_hash.h"
#include "riscv/processor.h"

namespace bec::riscv {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;
using machine::trace_hash::Event;
using machine::trace_hash::mix;

Effect store(const ir::Instruction& instruction, uint64_t address, uint64_t value, Hart& hart) {
  value = bits::truncate(value, instruction.width);
  Effect effect = Effect::proceeds(instruction.next_address());
  // RV32 compilers move 64-bit constants, such as a timer's, through float registers.
  if (const machine::Region* region = hart.target().map.find(address); region != nullptr && region->device) {
    const ir::Instruction plain{.kind = ir::Kind::Store,
                                .width = instruction.width,
                                .size = instruction.size,
                                .b = ir::Operand::of_constant(value),
                                .address = instruction.address};
    effect = hart.target().environment->access_device(plain, address, hart);
    if (effect.kind == Effect::Kind::Raises) return effect;
  } else if (!hart.store(address, instruction.width / 8, value)) {
    return Effect::raises(Exception::StoreFault, address);
  }
  hart.note(mix(Event::Address, address));
  hart.note(mix(Event::StoredValue, value));
  return effect;
}

Effect move_float(const ir::Instruction& instruction, uint64_t address, Hart& hart) {
  const bool is_load = service_of(instruction) == Service::FloatLoad;
  const unsigned size = instruction.width / 8;
  if (state::floats_enabled.get(hart) == 0) return Effect::raises(Exception::IllegalInstruction);
  if (address % size != 0 && !hart.target().allows_misaligned) {
    return Effect::raises(is_load ? Exception::MisalignedLoad : Exception::MisalignedStore, address);
  }
  if (!is_load) return store(instruction, address, hart.reg(instruction.implicit_reads.front()), hart);

  const std::optional<uint64_t> loaded = hart.load(address, size);
  if (!loaded) return Effect::raises(Exception::LoadFault, address);
  hart.note(mix(Event::Address, address));
  set_float(hart, instruction.implicit_writes.front(), instruction.width, *loaded);
  return Effect::proceeds(instruction.next_address());
}

/// Atomics work on aligned memory only, and on no device.
Effect access_atomically(const ir::Instruction& instruction, uint64_t address, Hart& hart) {
  const Service service = service_of(instruction);
  const bool is_load = service == Service::LoadReserved;
  const unsigned size = instruction.width / 8;
  const machine::MemoryMap& map = hart.target().map;
  if (address % size != 0) {
    return Effect::raises(is_load ? Exception::MisalignedLoad : Exception::MisalignedStore, address);
  }
  if (!map.allows(address, size, machine::Access::Read) ||
      (!is_load && !map.allows(address, size, machine::Access::Write))) {
    return Effect::raises(is_load ? Exception::LoadFault : Exception::StoreFault, address);
  }

  const uint64_t operand = hart.value_of(instruction.b);
  if (service == Service::StoreConditional) {
    const bool is_reserved = state::reservation.get(hart) == address + 1;
    state::reservation.set(hart, 0);
    if (is_reserved) store(instruction, address, operand, hart);
    hart.set_reg(instruction.result, is_reserved ? 0 : 1);
    return Effect::proceeds(instruction.next_address());
  }
  const uint64_t old = *hart.load(address, size);
  if (is_load) {
    state::reservation.set(hart, address + 1);
    hart.note(mix(Event::Address, address));
  } else if (service == Service::AtomicSwap) {
    store(instruction, address, operand, hart);
  } else {
    store(instruction, address, ir::evaluate(instruction.op, instruction.width, old, operand), hart);
  }
  hart.set_reg(instruction.result, bits::to_signed(old, instruction.width));
  return Effect::proceeds(instruction.next_address());
}

}  // namespace

Effect execute_access(const ir::Instruction& instruction, Hart& hart) {
  const uint64_t address = ir::access_address(instruction, hart.target().width, hart.value_of(instruction.a));
  return service_of(instruction) >= Service::FloatLoad ? move_float(instruction, address, hart)
                                                       : access_atomically(instruction, address, hart);
}

}  // namespace bec::riscv
