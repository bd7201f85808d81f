#include "riscv/pmp.h"

#include "bits/word.h"
#include "riscv/processor.h"

namespace bec::riscv::pmp {
namespace {

namespace may = machine::may;
using machine::Hart;
using machine::HiddenCell;

constexpr unsigned entry_count = 16;
constexpr unsigned pmpcfg0 = 0x3a0;
constexpr unsigned pmpaddr0 = 0x3b0;

constexpr HiddenCell is_on{machine::hidden::protection, 1};
constexpr HiddenCell fetches_as_user = is_on.then(1);
constexpr HiddenCell accesses_as_user = fetches_as_user.then(1);
constexpr HiddenCell configurations = accesses_as_user.then(1);
constexpr HiddenCell addresses = configurations.then(8, entry_count);
static_assert(addresses[entry_count].offset <=
              machine::hidden::protection + machine::hidden::protection_size);

/// An entry's byte of pmpcfg. Its lowest three bits are as those of `Permissions`.
struct Configuration {
  enum class Matching : uint8_t { Off, TopOfRange, FourBytes, PowerOfTwo };

  uint64_t bits = 0;

  machine::Permissions permissions() const { return bits & may::do_anything; }
  Matching matching() const { return static_cast<Matching>(bits >> 3 & 3); }
  bool is_locked() const { return (bits & 0x80) != 0; }

  /// Without what is reserved, such as writing without reading.
  static uint64_t legal(uint64_t value) { return value & ((value & may::read) != 0 ? 0x9f : 0x9d); }
};
using enum Configuration::Matching;

Configuration configuration_of(unsigned entry, Hart& hart) { return {configurations[entry].get(hart)}; }

bool is_address_locked(unsigned entry, Hart& hart) {
  const Configuration next = entry + 1 < entry_count ? configuration_of(entry + 1, hart) : Configuration();
  return configuration_of(entry, hart).is_locked() || (next.is_locked() && next.matching() == TopOfRange);
}

void write_configurations(unsigned first, uint64_t value, bool respects_locks, Hart& hart) {
  for (unsigned entry = first; entry < first + hart.target().width / 8; ++entry, value >>= 8) {
    if (!respects_locks || !configuration_of(entry, hart).is_locked())
      configurations[entry].set(hart, Configuration::legal(value));
  }
  bool has_rules = false;
  for (unsigned entry = 0; entry < entry_count && !has_rules; ++entry)
    has_rules = configuration_of(entry, hart).matching() != Off;
  is_on.set(hart, has_rules);
  state::protects_memory.set(hart, has_rules);
  fetches_as_user.set(hart, 0);
  accesses_as_user.set(hart, 0);
  follow_mode(hart);
}

struct Rule {
  uint64_t first = 0;
  uint64_t end = 0;
  Configuration configuration;
};

Rule rule_of(unsigned entry, machine::ProtectionSettings settings) {
  const Configuration configuration{configurations[entry].get(settings)};
  const uint64_t words = addresses[entry].get(settings);
  switch (configuration.matching()) {
    case Off: break;
    case TopOfRange:
      return {entry == 0 ? 0 : 4 * addresses[entry - 1].get(settings), 4 * words, configuration};
    case FourBytes: return {4 * words, 4 * words + 4, configuration};
    case PowerOfTwo: {  // The ones at the end of the address tell the size.
      const uint64_t within = words ^ (words + 1);
      return {4 * (words & ~within), 4 * (words | within) + 4, configuration};
    }
  }
  return {};
}

}  // namespace

bool has_register(unsigned width, unsigned number) {
  return number - pmpaddr0 < entry_count ||
         (number - pmpcfg0 < entry_count / 4 && (width == 32 || number % 2 == 0));
}

uint64_t read(unsigned number, Hart& hart) {
  if (number >= pmpaddr0) return addresses[number - pmpaddr0].get(hart);
  return hart.read(configurations[4 * (number - pmpcfg0)].offset, hart.target().width / 8);
}

void write(unsigned number, uint64_t value, bool respects_locks, Hart& hart) {
  if (number < pmpaddr0) return write_configurations(4 * (number - pmpcfg0), value, respects_locks, hart);
  const unsigned entry = number - pmpaddr0;
  if (!respects_locks || !is_address_locked(entry, hart))
    addresses[entry].set(hart, bits::truncate(value, std::min(hart.target().width, 54U)));
}

void follow_mode(Hart& hart) {
  if (state::protects_memory.get(hart) == 0) return;
  const bool is_user = state::in_user_mode.get(hart) != 0;
  const uint64_t borrowing = state::status.get(hart) & (status::borrows_mode | status::was_in_machine_mode);
  fetches_as_user.set(hart, is_user);
  accesses_as_user.set(hart, is_user || borrowing == status::borrows_mode);
}

machine::Rights rights(unsigned width, machine::ProtectionSettings settings) {
  std::array<Rule, entry_count> rules;
  std::vector<uint64_t> boundaries;
  for (unsigned entry = 0; entry < entry_count; ++entry) {
    rules[entry] = rule_of(entry, settings);
    boundaries.insert(boundaries.end(), {rules[entry].first, rules[entry].end});
  }
  std::erase_if(boundaries, [&](uint64_t address) { return address > bits::low_mask(width); });

  // Only a locked entry binds machine mode.
  const machine::Permissions as_machine = (fetches_as_user.get(settings) != 0 ? 0 : may::execute) |
                                          (accesses_as_user.get(settings) != 0 ? 0 : may::read | may::write);
  const auto grant_at = [&](uint64_t address) -> machine::Rights::Grant {
    for (uint8_t number = 1; const auto& [first, end, configuration] : rules) {
      if (address >= first && address < end) {
        const machine::Permissions granted =
            configuration.permissions() | (configuration.is_locked() ? 0 : as_machine);
        return {granted, granted, number};
      }
      ++number;
    }
    return {as_machine, as_machine};
  };
  return {std::move(boundaries), grant_at, /*allows_misaligned=*/true};
}

}  // namespace bec::riscv::pmp
