// How the reference interpreter lets faults strike, undoes them and keeps them up.
#include "machine/interpreter.h"

namespace bec::machine {
namespace {

using Space = Fault::Space;
using Duration = Fault::Duration;

template <typename Visit>
void for_each_field(const Target& target, ir::Register whole, Visit visit) {
  for (ir::Register reg = whole; reg < target.registers.size(); ++reg) {
    if (target.registers[reg].name == target.registers[whole].name) visit(reg, target.registers[reg]);
  }
}

uint64_t bits_of(const RegisterInfo& field) { return bits::low_mask(field.width) << field.lowest_bit; }

}  // namespace

uint64_t Interpreter::value_at(Space space, uint32_t location) const {
  uint64_t value = 0;
  switch (space) {
    case Space::Register:
      return is_in_storage(location) ? memory_.read(home_of(location), 8) : core_.registers[location];
    case Space::Fields:
      for_each_field(target(), location, [&](ir::Register reg, const RegisterInfo& field) {
        value |= core_.registers[reg] >> field.shift << field.lowest_bit;
      });
      return value;
    case Space::Storage: return memory_.read(location, 8);
    case Space::Pc: return pc();
    case Space::Encoding:
      for (unsigned index = 0; index < 4 && target().map.allows(pc() + index, 1, Access::Execute); ++index)
        value |= memory_.read(target().map.find(pc() + index)->offset_of(pc() + index), 1) << 8 * index;
      return value;
    case Space::Skip: break;
  }
  return 0;
}

void Interpreter::put_value(Space space, uint32_t location, uint64_t mask, uint64_t bits) {
  const auto merged = [&](uint64_t old) { return (old & ~mask) | (bits & mask); };
  if (space == Space::Pc) {
    core_.pc = merged(core_.pc);
  } else if (space == Space::Fields) {
    const uint64_t value = merged(value_at(space, location));
    for_each_field(target(), location, [&](ir::Register reg, const RegisterInfo& field) {
      core_.registers[reg] = (value & bits_of(field)) >> field.lowest_bit << field.shift;
    });
  } else if (space == Space::Register && !is_in_storage(location)) {
    core_.registers[location] = merged(core_.registers[location]);
  } else if (space == Space::Register || space == Space::Storage) {
    const Offset offset = space == Space::Storage ? location : home_of(location);
    const uint64_t old = memory_.read(offset, 8);
    if (merged(old) != old) memory_.write(offset, (std::bit_width(mask) + 7) / 8, merged(old));
  }
}

StuckPlaces Interpreter::stuck_places() const {
  StuckPlaces places;
  std::memcpy(static_cast<void*>(places.data()), memory_.data() + hidden::stuck, sizeof places);
  return places;
}

void Interpreter::hold_stuck_bits() {
  for (const StuckBits& stuck : stuck_places()) {
    if (stuck.is_used) put_value(stuck.space, stuck.location, stuck.mask, stuck.bits);
  }
}

void Interpreter::change_place(const Fault& fault) {
  const uint64_t bits =
      fault.space == Space::Skip ? pc() : fault.changed(value_at(fault.space, fault.location)) & fault.mask;
  put_value(fault.space, fault.location, fault.mask, bits);
  if (fault.duration != Duration::Forever) return;
  const StuckBits stuck{true, fault.space, 0, fault.location, fault.mask, bits};
  const Offset place = hidden::stuck + (has_stuck_bits() ? sizeof stuck : 0);
  const auto words = std::bit_cast<std::array<uint64_t, sizeof stuck / 8>>(stuck);
  for (Offset index = 0; index < words.size(); ++index) memory_.write(place + 8 * index, 8, words[index]);
}

void Interpreter::inject_any(const Fault& fault) {
  // No plan rests on the control-flow graph for these, and runs that have left it compare with less state.
  core_.left_graph |= fault.space != Space::Register;
  if (fault.space == Space::Skip && fault.duration != Duration::Forever) {
    core_.skips = std::max(core_.skips, static_cast<uint32_t>(fault.mask));
    return;
  }
  // An interrupt may come first, so a fault in the step's own instruction waits until that is known.
  const bool waits = fault.space == Space::Pc || fault.space == Space::Encoding || fault.space == Space::Skip;
  core_.has_pending_fault = waits || fault.duration == Duration::Step;
  pending_ = fault;
  if (waits) return;
  value_before_pending_ = value_at(fault.space, fault.location);
  change_place(fault);
}

bool Interpreter::take_faulty_step() {
  const RegisterUses earlier = take_used_registers();
  const bool has_stepped = take_step();
  if (core_.has_pending_fault) undo_pending_fault();
  if (has_stuck_bits() && !core_.outcome) hold_stuck_bits();
  used_registers_.read |= earlier.read;
  used_registers_.written |= earlier.written;
  return has_stepped;
}

bool Interpreter::strike_pc() {
  if (pending_.space != Space::Pc && pending_.space != Space::Skip) return false;
  core_.has_pending_fault = false;
  const uint64_t before = core_.pc;
  change_place(pending_);
  return core_.pc != before;
}

// NOLINTBEGIN(bugprone-return-const-ref-from-parameter): the fetcher owns what is passed in.
const Fetched& Interpreter::strike_encoding(const Fetched& present) {
  if (pending_.space != Space::Encoding) return present;
  core_.has_pending_fault = false;
  if (present.faulted) return present;
  pending_.mask &= bits::low_mask(8 * present.last().size);
  if (pending_.duration == Duration::Step)
    return fetcher_.altered(core_.pc, static_cast<uint32_t>(pending_.changed(value_at(Space::Encoding, 0))));
  const Region& region = *target().map.find(pc());
  Fault in_memory = pending_;
  in_memory.space = Space::Storage;
  in_memory.location = region.offset_of(pc());
  in_memory.mask &= bits::low_mask(8 * std::min<uint64_t>(4, region.size - (pc() - region.address)));
  change_place(in_memory);
  return fetcher_.current(core_.pc, *this);
}
// NOLINTEND(bugprone-return-const-ref-from-parameter)

bool Interpreter::is_skip_due() {
  if (core_.skips != 0) {
    --core_.skips;
    return true;
  }
  return std::ranges::any_of(stuck_places(), [&](const StuckBits& stuck) {
    return stuck.is_used && stuck.space == Space::Skip && stuck.bits == pc();
  });
}

void Interpreter::note_write_to_pending(Offset offset, unsigned size) {
  if (pending_.space == Space::Register && is_in_storage(pending_.location)) {
    if (offset == home_of(pending_.location)) pending_.mask = 0;
  } else if (pending_.space == Space::Storage) {
    for (Offset byte = offset; byte < offset + size; ++byte) {
      if (byte - pending_.location < 8) pending_.mask &= ~(uint64_t{0xff} << 8 * (byte - pending_.location));
    }
  }
}

void Interpreter::undo_pending_fault() {
  core_.has_pending_fault = false;
  if (pending_.duration != Duration::Step || pending_.space == Space::Pc) return;
  // A step that has raised an exception has put its results back, which is no write.
  const uint64_t written =
      last_.effect.kind == Effect::Kind::Diverted ? last_.undeclared.written : used_registers_.written;
  uint64_t mask = pending_.mask;
  if (pending_.space == Space::Register && (written >> pending_.location & 1) != 0) return;
  if (pending_.space == Space::Fields) {
    for_each_field(target(), pending_.location, [&](ir::Register reg, const RegisterInfo& field) {
      if ((written >> reg & 1) != 0) mask &= ~bits_of(field);
    });
  }
  put_value(pending_.space, pending_.location, mask, value_before_pending_);
}

}  // namespace bec::machine
