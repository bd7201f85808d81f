#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "machine/target.h"
#include "riscv/isa.h"

/// What most RISC-V chips and programs have in common, for guessing at a board that nobody has described.
namespace bec::riscv {

/// By bit, the registers in which a function may leave its result: a0, a1 and fa0.
inline constexpr uint64_t result_registers = uint64_t{3} << a0 | uint64_t{1} << (first_float + a0);

struct UsualDevice {
  machine::AddressRange range;
  std::string_view kind;  ///< As --device names it.
};

/// The CLINT or PLIC that a program most likely means by this address.
std::optional<UsualDevice> usual_device_at(uint64_t address);

/// Whether the value of this CSR is up to the chip, as that of mhartid or of a vendor's CSR is.
bool differs_between_chips(const Isa& isa, unsigned control_register);

/// The sources that a store enables in a PLIC at its usual address. Nothing for any other store.
std::vector<unsigned> sources_enabled_by(uint64_t address, uint64_t value);

}  // namespace bec::riscv
