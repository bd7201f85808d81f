#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ir/instruction.h"

namespace bec::protect {

/// The line counts from the one that names the function, so that edits outside it change nothing.
struct Position {
  int64_t line = 0;
  uint32_t column = 0;

  auto operator<=>(const Position&) const = default;
};

/// An instruction that makes or reads a value, in terms that hold for a linked program and for the compiler's
/// code before register allocation alike. A plan names each value by a few of these.
struct Anchor {
  enum class Role : uint8_t { Makes, Reads };
  Role role = Role::Makes;
  std::string operation;
  std::string detail;           ///< A constant operand, or the register of an argument or a result.
  std::vector<Position> place;  ///< Each inlined call from the outermost, then the instruction. May be empty.
  /// From 1, among the instructions of its block with the same operation and place, as macros and unrolling
  /// make.
  unsigned occurrence = 1;

  auto operator<=>(const Anchor&) const = default;
};

/// The operations that are not those of micro-operations.
namespace operation {
inline constexpr std::string_view argument = "argument";
inline constexpr std::string_view call = "call";
inline constexpr std::string_view compare = "compare";
inline constexpr std::string_view constant = "constant";
inline constexpr std::string_view unknown = "other";
inline constexpr std::string_view return_value = "return";
}  // namespace operation

/// For a step that makes or reads `reg`, without a place. `result` is the first register but for flags that
/// the step writes, or `no_register`.
Anchor anchor_of(std::span<const ir::Instruction> step, Anchor::Role role, ir::Register reg,
                 ir::Register result);

/// Numbers the occurrences of a block's instructions, which it is given in their order.
class Occurrences {
 public:
  unsigned next(std::span<const ir::Instruction> step, ir::Register result, std::vector<Position> place);

 private:
  std::map<Anchor, unsigned> seen_;
};

}  // namespace bec::protect
