#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "ir/instruction.h"

namespace bec::riscv {

/// Register xN is number N; x0 never appears, since it is the constant 0.
inline constexpr ir::Register ra = 1;
inline constexpr ir::Register sp = 2;
inline constexpr ir::Register t0 = 5;
inline constexpr ir::Register a0 = 10;
inline constexpr ir::Register a1 = 11;
inline constexpr ir::Register a2 = 12;
inline constexpr ir::Register a7 = 17;

/// Whether the calling convention has a callee preserve the register: s0 to s11.
constexpr bool is_callee_saved(ir::Register reg) { return reg == 8 || reg == 9 || (reg >= 18 && reg <= 27); }

/// The instruction set that a program was built for.
struct Isa {
  unsigned width = 32;
  bool embedded = false;  ///< RV32E or RV64E: 16 registers.
  bool compressed = false;
  std::string name;      ///< As in "rv32i2p1_m2p0".
  std::string features;  ///< In LLVM's form, as in "+m,+zca".

  /// ABI names by register number, starting with "zero".
  std::span<const std::string_view> register_names() const;
};

/// Takes an ABI name, `fp`, or `xN`.
std::optional<ir::Register> parse_register(const Isa& isa, std::string_view name);

}  // namespace bec::riscv
