#include "machine/scalar/stuck_shape.h"

namespace bec::machine {
namespace {

using Space = Fault::Space;

bool may_read(const TranslatedStep& step, Slot reg) {
  // A float operation names its registers in a way of its own.
  return step.needs_floats || step.a.slot == reg || step.b.slot == reg ||
         std::ranges::any_of(step.operations, [&](const Operation& operation) {
           return operation.a.slot == reg || operation.b.slot == reg;
         });
}

}  // namespace

StuckShape StuckShape::of(const StuckPlaces& places) {
  StuckShape shape;
  for (size_t index = 0; index < places.size() && places[index].is_used; ++index) {
    const StuckBits& stuck = places[index];
    if (stuck.space == Space::Register && stuck.location < fast_registers) {
      shape.registers[index] = static_cast<Slot>(stuck.location);
    } else if (stuck.space == Space::Skip) {
      shape.skipped[index] = stuck.bits;
    } else if (stuck.space != Space::Storage) {
      shape.allows_code = false;
    }
  }
  return shape;
}

std::vector<Operation> StuckShape::forcing_for(const TranslatedStep& step, unsigned width) const {
  std::vector<Operation> operations;
  for (Slot mask = slot::first_stuck; const Slot reg : registers) {
    for (const ir::Op op : {ir::Op::And, ir::Op::Or}) {
      if (reg != slot::none && may_read(step, reg))
        operations.push_back(
            {.op = op, .width = static_cast<uint8_t>(width), .result = reg, .a = {reg}, .b = {mask}});
      ++mask;
    }
  }
  return operations;
}

void load_stuck_slots(const StuckPlaces& places, Core& core) {
  for (Slot mask = slot::first_stuck; const StuckBits& stuck : places) {
    core.registers[mask++] = ~stuck.mask;
    core.registers[mask++] = stuck.bits;
  }
}

void guard_stuck_lines(const StuckPlaces& places, bool is_guarded, Memory& memory) {
  for (const StuckBits& stuck : places) {
    if (!stuck.is_used || stuck.space != Space::Storage) continue;
    for (const Offset offset : {stuck.location, stuck.location + stuck.size() - 1}) {
      uint8_t& state = memory.line_states()[offset / Memory::line_size];
      state = is_guarded ? state | Memory::guarded : state & ~Memory::guarded;
    }
  }
}

}  // namespace bec::machine
