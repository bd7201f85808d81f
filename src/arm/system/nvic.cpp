#include "arm/system/nvic.h"

#include "arm/system/priorities.h"

namespace bec::arm::nvic {
namespace {

using machine::Hart;

/// Each of these has 32 words, with a bit for each interrupt.
enum class Bank : uint8_t { SetEnabled, ClearEnabled, SetPending, ClearPending, Active, Security };

constexpr uint32_t first_priority = 0xe000e400;

Bank bank_at(uint32_t address) { return static_cast<Bank>((address - first_register) / 128); }

/// Visits the bits of that word for which there are interrupts, with their exceptions.
template <typename Visit>
void for_each_interrupt(const Core& core, uint32_t address, uint32_t chosen, Visit visit) {
  bits::for_each_bit(chosen, [&](unsigned bit) {
    const unsigned irq = address % 128 * 8 + bit;
    if (irq < irq_count(core.isa)) visit(bit, exception::first_irq + irq);
  });
}

bool has_priority(const Isa& isa, unsigned number) {
  using namespace exception;
  if (number >= pend_sv) return number < first_irq + irq_count(isa);
  return number == sv_call || (isa.is_mainline() && (number <= usage_fault || number == debug_monitor));
}

}  // namespace

uint32_t read_priorities(unsigned first, Hart& hart) {
  return first < state::exception_count ? hart.read(state::priorities[first].offset, 4) : 0;
}

void write_priorities(const Core& core, unsigned first, RegisterWrite written, Hart& hart) {
  for (unsigned byte = 0; byte < 4; ++byte) {
    if ((written.mask >> 8 * byte & 1) != 0 && has_priority(core.isa, first + byte))
      state::priorities[first + byte].set(hart, written.value >> 8 * byte & priority_bits(core.isa));
  }
}

std::optional<uint32_t> read(const Core& core, uint32_t address, Hart& hart) {
  if (address >= first_priority)
    return read_priorities(exception::first_irq + address - first_priority, hart);
  const Bank bank = bank_at(address);
  if (bank == Bank::Security) return std::nullopt;
  uint32_t value = 0;
  for_each_interrupt(core, address, ~0U, [&](unsigned bit, unsigned number) {
    const bool is_set = bank <= Bank::ClearEnabled ? enabled_exceptions.has(number, hart)
                        : bank <= Bank::ClearPending
                            ? is_pending(core, number, hart)
                            : core.isa.version != Isa::Version::V6 && active_exceptions.has(number, hart);
    value |= uint32_t{is_set} << bit;
  });
  return value;
}

bool write(const Core& core, uint32_t address, RegisterWrite written, Hart& hart) {
  if (address >= first_priority) {
    write_priorities(core, exception::first_irq + address - first_priority, written, hart);
    return true;
  }
  const Bank bank = bank_at(address);
  for_each_interrupt(core, address, written.value, [&](unsigned, unsigned number) {
    if (bank <= Bank::ClearEnabled) enabled_exceptions.put(number, bank == Bank::SetEnabled, hart);
    if (bank == Bank::SetPending) make_pending(number, hart);
    if (bank == Bank::ClearPending) clear_pending(core, number, hart);
  });
  return bank != Bank::Security;
}

}  // namespace bec::arm::nvic
