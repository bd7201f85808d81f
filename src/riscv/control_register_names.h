#pragma once

#include <optional>
#include <string_view>

#include "riscv/isa.h"

namespace bec::riscv {

inline constexpr unsigned control_register_count = 4096;
inline constexpr unsigned pending_interrupts_register = 0x344;  ///< mip

/// The number of a CSR, from that number or from the name that disassembly shows.
std::optional<unsigned> parse_control_register(const Isa& isa, std::string_view name);

}  // namespace bec::riscv
