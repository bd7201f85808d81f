#include "arm/system/own_devices.h"

#include "arm/system/control_space.h"
#include "arm/system/sys_tick.h"
#include "arm/system/trace_units.h"
#include "ir/evaluate.h"
#include "ir/micro_ops.h"

namespace bec::arm {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

constexpr machine::AddressRange private_bus = {0xe0000000, 1 << 20};
/// Each has a word for every bit of the megabyte that lies 32 MiB below it.
constexpr std::array<uint64_t, 2> bit_band_aliases = {0x22000000, 0x42000000};
constexpr uint64_t alias_size = 32 << 20;

Effect refusal(const ir::Instruction& access, uint64_t address) {
  return Effect::raises(access.kind == ir::Kind::Load ? Exception::LoadFault : Exception::StoreFault,
                        address);
}

Effect give(const ir::Instruction& load, uint64_t value, Hart& hart) {
  hart.set_reg(load.result, ir::extend_result(load, 32, bits::truncate(value, load.width)));
  return Effect::proceeds(load.next_pc());
}

/// The device sees a load, and then perhaps a store, of the program's own size.
Effect access_device_bit(const ir::Instruction& access, uint64_t bit, Hart& hart) {
  const machine::Environment& environment = *hart.target().environment;
  const uint64_t address = (bit - bit % access.width) / 8;
  const uint64_t mask = bits::bit(bit % access.width);
  constexpr ir::Register borrowed = ir::first_temporary;
  ir::Instruction whole{.kind = ir::Kind::Load, .width = access.width, .result = borrowed};
  const uint64_t kept = hart.reg(borrowed);
  const Effect loaded = environment.access_device(whole, address, hart);
  const uint64_t value = hart.reg(borrowed);
  hart.set_reg(borrowed, kept);
  if (loaded.kind != Effect::Kind::Proceeds) return loaded;
  if (access.kind == ir::Kind::Load) return give(access, (value & mask) != 0, hart);
  whole = access;
  whole.b = ir::Operand::of_constant(hart.value_of(access.b) % 2 != 0 ? value | mask : value & ~mask);
  return environment.access_device(whole, address, hart);
}

Effect access_bit(const ir::Instruction& access, uint64_t bit, Hart& hart) {
  const machine::Region* region = hart.target().map.find((bit - bit % access.width) / 8);
  if (region != nullptr && region->device) return access_device_bit(access, bit, hart);
  const uint64_t mask = bits::bit(bit % 8);
  const std::optional<uint64_t> byte = hart.load(bit / 8, 1);
  if (byte && access.kind == ir::Kind::Load) return give(access, (*byte & mask) != 0, hart);
  const bool is_stored =
      byte && hart.store(bit / 8, 1, hart.value_of(access.b) % 2 != 0 ? *byte | mask : *byte & ~mask);
  return is_stored ? Effect::proceeds(access.next_pc()) : refusal(access, bit / 8);
}

bool is_open_to_all(uint32_t word, Hart& hart) {
  return word - trace_units::first_port < trace_units::ports_size ||
         (word == control_space::software_trigger &&
          (state::configuration.get(hart) & configuration::user_may_pend) != 0);
}

/// A register that is not modelled reads as zero and ignores writes, as reserved ones do.
Effect access_register(const Core& core, const ir::Instruction& access, uint64_t address, Hart& hart) {
  const auto word = static_cast<uint32_t>(address - address % 4);
  const unsigned shift = 8 * (address % 4);
  if ((access.is_unprivileged || !is_privileged(hart)) && !is_open_to_all(word, hart))
    return refusal(access, address);
  const bool is_control = word - control_space::range.address < control_space::range.size;

  if (access.kind == ir::Kind::Load) {
    const std::optional<uint32_t> value = is_control               ? control_space::read(core, word, hart)
                                          : core.isa.is_mainline() ? trace_units::read(word, hart)
                                                                   : std::nullopt;
    if (!value) state::unknown_register.set(hart, word);
    return give(access, value.value_or(0) >> shift, hart);
  }
  const auto mask = static_cast<uint32_t>(bits::low_mask(access.width) << shift);
  const RegisterWrite written{static_cast<uint32_t>(hart.value_of(access.b) << shift) & mask, mask};
  if (control_space::requests_reset(core, word, written)) return Effect::ends(machine::ending::reset);
  const bool is_known = is_control ? control_space::write(core, word, written, hart)
                                   : core.isa.is_mainline() && trace_units::write(word, written, hart);
  if (!is_known) state::unknown_register.set(hart, word);
  return Effect::proceeds(access.next_pc());
}

}  // namespace

std::vector<arch::OwnDevice> own_devices(const Isa& isa) {
  std::vector<arch::OwnDevice> devices = {{"the Private Peripheral Bus", private_bus}};
  // A Cortex-M3 or M4 may have them. Only the M7 has the later float unit.
  if (isa.version == Isa::Version::V7 && isa.floats < Isa::Floats::V5Single) {
    for (const uint64_t alias : bit_band_aliases)
      devices.push_back({"bit-banding", {alias, alias_size}, /*is_optional=*/true});
  }
  return devices;
}

bool register_changes_by_itself(uint64_t address) {
  return address - sys_tick::first_register < sys_tick::size || address - trace_units::cycle_counter < 4;
}

std::optional<uint64_t> bit_band_target(uint64_t address) {
  for (const uint64_t alias : bit_band_aliases) {
    if (address - alias < alias_size) return 8 * (alias - alias_size) + (address - alias) / 4;
  }
  return std::nullopt;
}

Effect access_own_device(const Core& core, const ir::Instruction& access, uint64_t address, Hart& hart) {
  if (access.width > 32 || address % (access.width / 8) != 0)
    return Effect::raises(
        access.kind == ir::Kind::Load ? Exception::MisalignedLoad : Exception::MisalignedStore, address);
  const std::optional<uint64_t> bit = bit_band_target(address);
  return bit ? access_bit(access, *bit, hart) : access_register(core, access, address, hart);
}

}  // namespace bec::arm
