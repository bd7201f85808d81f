#include "riscv/usual_board.h"

#include "riscv/devices/clint.h"
#include "riscv/devices/plic.h"
#include "riscv/processor.h"

namespace bec::riscv {

std::optional<UsualDevice> usual_device_at(uint64_t address) {
  const uint64_t offset = address % Clint::usual_size;
  const uint64_t base = address - offset;
  // Other peripherals start at multiples of 16 KiB too, so only mtime tells a CLINT at another address.
  const bool is_register = offset == Clint::software_interrupt || offset - Clint::timer_compare < 8;
  if (offset - Clint::time < 8 || (base == Clint::usual_address && is_register)) {
    return UsualDevice{{base, Clint::usual_size}, "clint"};
  }
  if (address - Plic::usual_address < Plic::usual_size)
    return UsualDevice{{Plic::usual_address, Plic::usual_size}, "plic"};
  return std::nullopt;
}

bool differs_between_chips(const Isa& isa, unsigned control_register) {
  constexpr unsigned mvendorid = 0xf11;
  constexpr unsigned mhartid = 0xf14;
  return (control_register >= mvendorid && control_register <= mhartid) ||
         !has_control_register(isa, control_register);
}

std::vector<unsigned> sources_enabled_by(uint64_t address, uint64_t value) {
  const uint64_t offset = address - (Plic::usual_address + Plic::enable_bits);
  std::vector<unsigned> sources;
  if (offset >= Plic::source_limit / 8) return sources;
  bits::for_each_bit(bits::truncate(value, 32), [&](unsigned bit) {
    if (8 * offset + bit != 0) sources.push_back(8 * offset + bit);
  });
  return sources;
}

}  // namespace bec::riscv
