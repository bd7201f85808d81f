#include "arm/system/protection.h"

#include "arm/system/priorities.h"

namespace bec::arm::protection {
namespace {

namespace may = machine::may;
using machine::Hart;
using machine::HiddenCell;
using machine::Permissions;
using machine::ProtectionSettings;

/// MPU_TYPE tells of 8 regions, as on most chips. Programs for those with 16 seldom ask, so all of them work.
constexpr unsigned told_region_count = 8;
constexpr unsigned region_count = 16;

constexpr HiddenCell is_on{machine::hidden::protection, 1};
constexpr HiddenCell control = is_on.then(1);  ///< MPU_CTRL
constexpr HiddenCell traps_misaligned = control.then(1);
/// The board has code where the default map forbids it.
constexpr HiddenCell has_barred_code = traps_misaligned.then(1);
/// These two follow the mode only while the MPU is enabled.
constexpr HiddenCell is_unprivileged = has_barred_code.then(1);
constexpr HiddenCell has_negative_priority = is_unprivileged.then(1);
constexpr HiddenCell bases = has_negative_priority.then(4);  ///< MPU_RBAR
constexpr HiddenCell extents = bases.then(4, region_count);  ///< MPU_RASR, or in version 8 MPU_RLAR
static_assert(extents[region_count].offset <= machine::hidden::protection + machine::hidden::protection_size);

// These have no bearing on the rights.
constexpr HiddenCell is_enabled{state::first_protection_cell, 1};  ///< A copy of MPU_CTRL.ENABLE.
constexpr HiddenCell selected = is_enabled.then(1);                ///< MPU_RNR

constexpr HiddenCell attributes = selected.then(4);  ///< MPU_MAIR0 and MPU_MAIR1

namespace reg {
constexpr uint64_t type = 0xe000ed90;
constexpr uint64_t ctrl = 0xe000ed94;
constexpr uint64_t rnr = 0xe000ed98;
constexpr uint64_t rbar = 0xe000ed9c;  ///< With the next word, it has three aliases after it.
constexpr uint64_t mair0 = 0xe000edc0;
}  // namespace reg

constexpr uint64_t enable = 1;
constexpr uint64_t enable_in_faults = 2;  ///< HFNMIENA
constexpr uint64_t has_background = 4;    ///< PRIVDEFENA

constexpr uint64_t system_space = 0xe0000000;
constexpr uint64_t private_bus_end = 0xe0100000;
constexpr std::array<uint64_t, 5> default_boundaries = {0x40000000, 0x60000000, 0xa0000000, system_space,
                                                        private_bus_end};

unsigned least_size_width(const Isa& isa) { return isa.version == Isa::Version::V6 ? 8 : 5; }

/// One region, decoded. It is empty if it is not enabled.
struct Region {
  uint64_t first = 0;
  uint64_t size = 0;
  uint8_t holes = 0;  ///< By bit, the eighths that are left out.
  Permissions privileged = 0;
  Permissions unprivileged = 0;

  bool holds(uint64_t address) const {
    return address - first < size && (holes >> (8 * (address - first) / size) & 1) == 0;
  }
};

Region region_of(const Isa& isa, unsigned number, ProtectionSettings settings) {
  constexpr Permissions r = may::read;
  constexpr Permissions rw = may::read | may::write;
  const uint64_t base = bases[number].get(settings);
  const uint64_t extent = extents[number].get(settings);
  if ((extent & 1) == 0) return {};
  Region region;
  if (isa.is_v8()) {
    region.first = base & ~uint64_t{31};
    region.size = std::max((extent | 31) + 1, region.first) - region.first;
    region.privileged = (base & 4) != 0 ? r : rw;
    region.unprivileged = (base & 2) != 0 ? region.privileged : 0;
  } else {
    constexpr std::array<std::pair<Permissions, Permissions>, 8> by_access_field = {
        {{0, 0}, {rw, 0}, {rw, r}, {rw, rw}, {0, 0}, {r, 0}, {r, r}, {r, r}}};
    region.size = bits::bit(std::max<unsigned>((extent >> 1 & 31) + 1, least_size_width(isa)));
    region.first = base & ~(region.size - 1);
    region.holes = region.size >= 256 ? static_cast<uint8_t>(extent >> 8) : 0;
    std::tie(region.privileged, region.unprivileged) = by_access_field[extent >> 24 & 7];
  }
  const bool never_executes = (isa.is_v8() ? base & 1 : extent >> 28 & 1) != 0;
  for (Permissions* permissions : {&region.privileged, &region.unprivileged}) {
    if (*permissions != 0 && !never_executes) *permissions |= may::execute;
  }
  return region;
}

bool applies(ProtectionSettings settings, Mode mode) {
  const uint64_t needed = enable | (mode.has_negative_priority ? enable_in_faults : 0);
  return (control.get(settings) & needed) == needed;
}

struct Finding {
  Permissions permissions = 0;
  std::optional<unsigned> region;
};

Finding look_up(const Isa& isa, ProtectionSettings settings, Mode mode, uint64_t address) {
  const Permissions by_default = is_never_executable(address) ? may::read | may::write : may::do_anything;
  if (!applies(settings, mode) || (address >= system_space && address < private_bus_end)) return {by_default};
  Finding found{mode.is_privileged && (control.get(settings) & has_background) != 0 ? by_default
                                                                                    : Permissions{0}};
  for (unsigned number = 0; number < region_count; ++number) {
    const Region region = region_of(isa, number, settings);
    if (!region.holds(address)) continue;
    // Before version 8, the highest region decides where several overlap.
    if (found.region && isa.is_v8()) return {};
    found = {mode.is_privileged ? region.privileged : region.unprivileged, number};
  }
  if (address >= system_space) found.permissions &= ~may::execute;
  return found;
}

void update_switch(Hart& hart) {
  is_on.set(hart, (is_enabled.get(hart) | traps_misaligned.get(hart) | has_barred_code.get(hart)) != 0);
}

void write_control(uint32_t value, Hart& hart) {
  control.set(hart, value & (enable | enable_in_faults | has_background));
  is_enabled.set(hart, value & enable);
  is_unprivileged.set(hart, 0);
  has_negative_priority.set(hart, 0);
  follow_mode(hart);
  update_switch(hart);
}

/// In version 8 each alias stands for another region of a group of four.
unsigned region_behind(const Isa& isa, uint64_t address, Hart& hart) {
  const auto alias = static_cast<unsigned>((address - reg::rbar) / 8);
  const auto number = static_cast<unsigned>(selected.get(hart));
  return isa.is_v8() && alias != 0 ? (number & ~3U) + alias : number;
}

bool is_base(uint64_t address) { return (address - reg::rbar) % 8 == 0; }

}  // namespace

Mode current_mode(Hart& hart) {
  return {.is_privileged = is_privileged(hart),
          .has_negative_priority = state::fault_mask.get(hart) != 0 ||
                                   active_exceptions.has(exception::nmi, hart) ||
                                   active_exceptions.has(exception::hard_fault, hart)};
}

void reset(Hart& hart) {
  const auto is_barred = [](const machine::Region& region) {
    const auto is_barred_within = [&](uint64_t address) {
      return region.contains(address, 1) && is_never_executable(address);
    };
    return region.executable &&
           (is_barred_within(region.address) || std::ranges::any_of(default_boundaries, is_barred_within));
  };
  has_barred_code.set(hart, std::ranges::any_of(hart.target().map.regions(), is_barred));

  update_switch(hart);
}

void follow_mode(Hart& hart) {
  if (is_enabled.get(hart) == 0) return;
  const Mode mode = current_mode(hart);
  is_unprivileged.set(hart, !mode.is_privileged);
  has_negative_priority.set(hart, mode.has_negative_priority);
}

void set_alignment_trap(bool traps, Hart& hart) {
  traps_misaligned.set(hart, traps);
  update_switch(hart);
}

bool has_register(const Isa& isa, uint64_t address) {
  return (address >= reg::type && address < reg::rbar + (isa.is_mainline() ? 32 : 8)) ||
         (isa.is_v8() && address - reg::mair0 < 8);
}

uint32_t read(const Isa& isa, uint64_t address, Hart& hart) {
  if (address == reg::type) return told_region_count << 8;
  if (address == reg::ctrl) return control.get(hart);
  if (address == reg::rnr) return selected.get(hart);
  if (address >= reg::mair0) return attributes[(address - reg::mair0) / 4].get(hart);
  const unsigned number = region_behind(isa, address, hart);
  return is_base(address) ? bases[number].get(hart) | (isa.is_v8() ? 0 : number) : extents[number].get(hart);
}

void write(const Isa& isa, uint64_t address, RegisterWrite written, Hart& hart) {
  constexpr uint32_t selects_region = 0x10;  // MPU_RBAR.VALID
  uint32_t value = written.value | (written.mask == ~0U ? 0 : read(isa, address, hart) & ~written.mask);
  if (address == reg::type) return;
  if (address == reg::ctrl) return write_control(value, hart);
  if (address == reg::rnr) return selected.set(hart, value % region_count);
  if (address >= reg::mair0) return attributes[(address - reg::mair0) / 4].set(hart, value);
  if (!is_base(address))
    return extents[region_behind(isa, address, hart)].set(hart,
                                                          value & (isa.is_v8() ? 0xffffffef : 0x173fff3f));
  if (!isa.is_v8()) {
    if ((value & selects_region) != 0) selected.set(hart, value % region_count);
    value &= ~bits::low_mask(least_size_width(isa));
  }
  bases[region_behind(isa, address, hart)].set(hart, value);
}

uint32_t test_target(const Isa& isa, uint64_t address, bool as_unprivileged, Hart& hart) {
  const Mode mode = current_mode(hart);
  return mode.is_privileged
             ? Guard(isa, {!as_unprivileged, mode.has_negative_priority}, hart).describe(address)
             : 0;
}

bool is_never_executable(uint64_t address) {
  return (address >= 0x40000000 && address < 0x60000000) || address >= 0xa0000000;
}

machine::Rights rights(const Isa& isa, ProtectionSettings settings) {
  const Mode mode{is_unprivileged.get(settings) == 0, has_negative_priority.get(settings) != 0};
  std::vector<uint64_t> boundaries(default_boundaries.begin(), default_boundaries.end());
  for (unsigned number = 0; number < region_count; ++number) {
    const Region region = region_of(isa, number, settings);
    for (uint64_t eighth = 0; region.size != 0 && eighth <= 8; eighth += region.holes != 0 ? 1 : 8)
      boundaries.push_back(region.first + eighth * region.size / 8);
  }
  const auto grant_at = [&](uint64_t address) {
    return machine::Rights::Grant{
        look_up(isa, settings, mode, address).permissions,
        look_up(isa, settings, {false, mode.has_negative_priority}, address).permissions};
  };
  return {std::move(boundaries), grant_at, traps_misaligned.get(settings) == 0};
}

Guard::Guard(const Isa& isa, Mode mode, Hart& hart) : isa_(isa), mode_(mode) {
  if (is_enabled.get(hart) == 0) return;
  for (machine::Offset done = 0; machine::hidden::protection + done < extents[region_count].offset; done += 8)
    machine::Memory::copy_value(&settings_[done], 8, hart.read(machine::hidden::protection + done, 8));
}

bool Guard::allows(uint64_t address, machine::Access access) const {
  return (look_up(isa_, settings_, mode_, address).permissions & machine::permission_for(access)) != 0;
}

uint32_t Guard::describe(uint64_t address) const {
  const Finding found = look_up(isa_, settings_, mode_, address);
  return (found.region ? *found.region | 1 << 16 : 0) | (found.permissions & (may::read | may::write)) << 18;
}

}  // namespace bec::arm::protection
