#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// The part of LLVM's IR that clang emits for integer code without optimisation, free of LLVM's headers.
namespace bec::symbolic {

enum class Opcode : uint8_t {
  // These give a word as wide as their two operands.
  Add,
  Sub,
  Mul,
  DivUnsigned,
  DivSigned,
  RemUnsigned,
  RemSigned,
  And,
  Or,
  Xor,
  ShiftLeft,
  ShiftRightUnsigned,
  ShiftRightSigned,
  // These give one bit.
  Equal,
  NotEqual,
  LessUnsigned,
  LessSigned,
  AtMostUnsigned,
  AtMostSigned,
  GreaterUnsigned,
  GreaterSigned,
  AtLeastUnsigned,
  AtLeastSigned,
  // These have one operand.
  ResizeUnsigned,
  ResizeSigned,
  LeadingZeros,
  TrailingZeros,
  CountOnes,
  ReverseBytes,

  Select,
  Field,     ///< The part of an aggregate from byte `numbers[0]` on.
  Allocate,  ///< `numbers[0]` bytes on the stack.
  Offset,    ///< The sum of the operands, each but the first times its entry in `numbers`.
  Load,
  Store,  ///< The value, then the address.
  Copy,   ///< As memmove.
  Fill,   ///< As memset.
  Call,   ///< Of function `numbers[0]`.
  Jump,   ///< To block `numbers[i]` if operand 0 equals operand i, and else to block `numbers[0]`.
  Return,
  Unreachable,
  Unsupported,
};

constexpr bool is_binary(Opcode opcode) { return opcode <= Opcode::AtLeastSigned; }
constexpr bool is_arithmetic(Opcode opcode) { return opcode <= Opcode::ReverseBytes; }

/// An address has the number of its object above an offset of 32 bits. Object 0 does not exist.
constexpr uint64_t address_of(size_t object) { return uint64_t{object} << 32; }

/// An argument or an earlier result, or else a constant.
struct Operand {
  std::optional<uint32_t> slot;
  unsigned width = 0;
  __uint128_t constant = 0;
};

struct Location {
  uint32_t file = 0;
  unsigned line = 0;
  unsigned column = 0;
};

struct Instruction {
  Opcode opcode = Opcode::Unsupported;
  /// Signed overflow is undefined, or for a count of zeros, the operand zero is.
  bool is_partial = false;
  unsigned width = 0;  ///< Of the result.
  uint32_t slot = 0;
  std::vector<Operand> operands;
  std::vector<uint64_t> numbers;
  Location location;
};

/// Blocks that lie in a row. Each jump backwards goes to the first block of a loop.
struct Loop {
  size_t first = 0;
  size_t last = 0;

  bool holds(size_t block) const { return first <= block && block <= last; }
};

/// No slot is used outside a loop that sets it, and one block outside all loops returns. So all paths through
/// a call can share its slots.
struct Function {
  std::string name;        ///< With its namespaces.
  std::string parameters;  ///< As in "(int, bool)".
  std::string type;        ///< As it is called.
  /// For each argument, the size of what it points to if the callee gets a copy of that, else zero.
  std::vector<uint64_t> copied_sizes;
  uint32_t slots = 0;                            ///< The arguments have the first ones.
  std::vector<std::vector<Instruction>> blocks;  ///< None if it is only declared, or has another form.
  std::vector<Loop> loops;
};

struct Code {
  std::vector<Function> functions;
  std::vector<std::vector<std::optional<uint8_t>>> globals;  ///< The first bytes of objects 1 and up.
  std::vector<std::string> files;

  /// The one function with this name, which may be followed by its parameters.
  size_t function(std::string_view name) const;
  std::string describe(const Location& location) const;
};

Code read_bitcode(const std::string& path);

}  // namespace bec::symbolic
