#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ir/instruction.h"
#include "machine/target.h"

/// Arm's M profile, in one security state.
namespace bec::arm {

/// Register rN is number N, and sN is 32 + N. The pc never appears in a micro-operation.
inline constexpr ir::Register r0 = 0;
inline constexpr ir::Register r1 = 1;
inline constexpr ir::Register r2 = 2;
inline constexpr ir::Register r3 = 3;
inline constexpr ir::Register r12 = 12;
inline constexpr ir::Register sp = 13;  ///< The one in use.
inline constexpr ir::Register lr = 14;
inline constexpr ir::Register pc = 15;
inline constexpr ir::Register first_float = 32;

/// The fields of the APSR. Each is a register that holds 0 or 1, or in GE's case 0 to 15.
namespace flag {
inline constexpr ir::Register ge = 16;
inline constexpr ir::Register q = 17;
inline constexpr ir::Register v = 18;
inline constexpr ir::Register c = 19;
inline constexpr ir::Register z = 20;
inline constexpr ir::Register n = 21;

/// Where a field starts in the APSR.
constexpr unsigned position_of(ir::Register field) { return field == ge ? 16 : 31 - (n - field); }
}  // namespace flag

/// A jump to here or above, in a handler, returns from the exception.
inline constexpr uint64_t first_exception_return = 0xf0000000;

/// The instruction set that a program was built for.
struct Isa {
  enum class Version : uint8_t { V6, V7, V8Baseline, V8Mainline };
  enum class Floats : uint8_t { None, V4Single, V5Single, V5Double };

  Version version = Version::V7;
  bool has_dsp = false;  ///< With it, version 7 is ARMv7E-M.
  Floats floats = Floats::None;
  bool checks_stack = false;  ///< Against MSPLIM and PSPLIM. Only a program that sets those needs it.

  /// Thumb-2 with IT blocks, the Q flag, misaligned accesses and configurable faults.
  bool is_mainline() const { return version == Version::V7 || version == Version::V8Mainline; }
  bool is_v8() const { return version == Version::V8Baseline || version == Version::V8Mainline; }
  bool has_floats() const { return floats != Floats::None; }

  /// The fields of the APSR that it has.
  std::vector<ir::Register> flags() const;
  /// By number.
  std::vector<machine::RegisterInfo> registers() const;
};

/// Takes every name that assemblers have. `apsr` gives its lowest field.
std::optional<ir::Register> parse_register(const Isa& isa, std::string_view name);

}  // namespace bec::arm
