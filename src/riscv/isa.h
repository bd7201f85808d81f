#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "ir/instruction.h"

namespace bec::riscv {

/// Register xN is number N, and fN is 32 + N; x0 never appears, since it is the constant 0.
inline constexpr ir::Register ra = 1;
inline constexpr ir::Register sp = 2;
inline constexpr ir::Register gp = 3;
inline constexpr ir::Register tp = 4;
inline constexpr ir::Register t0 = 5;
inline constexpr ir::Register a0 = 10;
inline constexpr ir::Register a1 = 11;
inline constexpr ir::Register a2 = 12;
inline constexpr ir::Register a7 = 17;
inline constexpr ir::Register first_float = 32;

/// Whether the calling convention has a callee preserve the register: s0 to s11.
constexpr bool is_callee_saved(ir::Register reg) { return reg == 8 || reg == 9 || (reg >= 18 && reg <= 27); }

/// The instruction set that a program was built for.
struct Isa {
  unsigned width = 32;
  bool embedded = false;  ///< RV32E or RV64E: 16 registers.
  bool compressed = false;
  bool has_jump_table = false;      ///< Zcmt.
  unsigned float_width = 0;         ///< 32 with F, 64 with D.
  bool floats_in_integers = false;  ///< Zfinx: floats lie in the integer registers, and there are no others.
  uint32_t letters = 0;             ///< By bit from A, its single-letter extensions.
  std::string name;                 ///< As in "rv32i2p1_m2p0".
  std::string features;             ///< In LLVM's form, as in "+m,+zca".

  unsigned integer_registers() const { return embedded ? 16 : 32; }

  /// ABI names by register number, starting with "zero".
  std::span<const std::string_view> register_names() const;

  /// The bits of a register that can flip: none of x0, or of one that E leaves out.
  unsigned register_width(ir::Register reg) const {
    return reg >= first_float ? float_width : reg != 0 && reg < integer_registers() ? width : 0;
  }
};

/// Takes an ABI name, `fp`, `xN` or `fN`.
std::optional<ir::Register> parse_register(const Isa& isa, std::string_view name);

}  // namespace bec::riscv
