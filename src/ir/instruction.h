#pragma once

#include <array>
#include <cstdint>
#include <vector>

/// The ISA-neutral instruction form. One instruction is one step of the machine.
namespace bec::ir {

/// Registers are numbered from 0 and are all of one width. One that always reads zero is a constant here.
using Register = uint32_t;
inline constexpr Register no_register = ~Register{0};

/// A pure function of two words; `evaluate` defines each.
enum class Op : uint8_t {
  Move,
  Add,
  Sub,
  Mul,
  MulHigh,
  MulHighUnsigned,
  MulHighSignedUnsigned,
  Div,
  DivUnsigned,
  Rem,
  RemUnsigned,
  And,
  Or,
  Xor,
  ShiftLeft,
  ShiftRight,
  ShiftRightArithmetic,
  Equal,
  NotEqual,
  Less,
  LessUnsigned,
  GreaterEqual,
  GreaterEqualUnsigned,
  AddShifted1,  ///< (a << 1) + b
  AddShifted2,
  AddShifted3,
  AddHalf,  ///< These five take only the lower half of `a`, as an unsigned number.
  AddHalfShifted1,
  AddHalfShifted2,
  AddHalfShifted3,
  ShiftHalfLeft,
  AndNot,  ///< a & ~b
  OrNot,
  XorNot,
  Min,
  MinUnsigned,
  Max,
  MaxUnsigned,
  RotateLeft,
  RotateRight,
  SetBit,  ///< Bit number `b` of `a`.
  ClearBit,
  InvertBit,
  ExtractBit,
  KeepIf,  ///< `a` if `b` is not zero, else zero.
  KeepUnless,
  Pack,               ///< The lower half of `b` above that of `a`.
  PackBytes,          ///< The lowest byte of `b` above that of `a`.
  CountLeadingZeros,  ///< From here on, `b` plays no part.
  CountTrailingZeros,
  CountOnes,
  ReverseBytes,
  ReverseBitsInBytes,
  Interleave,    ///< The lower half goes to the even bits, and the upper half to the odd ones.
  Deinterleave,  ///< The inverse of that.
  FillBytes,     ///< Each byte that is not zero becomes all ones.
};

constexpr bool is_comparison(Op op) { return op >= Op::Equal && op <= Op::GreaterEqualUnsigned; }
constexpr bool is_shift(Op op) { return op >= Op::ShiftLeft && op <= Op::ShiftRightArithmetic; }

enum class Kind : uint8_t {
  Compute,  ///< result = op(a, b). Without a result it does nothing but read its operands.
  Load,     ///< result = memory[a + offset]
  Store,    ///< memory[a + offset] = b
  Branch,   ///< Goes to `target` if the comparison op(a, b) holds.
  Jump,     ///< Goes to `target` or, if `a` is a register, to a + offset.
  Call,     ///< As Jump, and result = the address of the next instruction.
  Return,   ///< As Jump through `a`; expected to resume after the latest call that has not returned.
  Opaque,   ///< Not modelled here: it may do anything with memory and with its implicit reads and writes.
  Exit,     ///< Ends the program. What it reads is its output.
  Illegal,  ///< Always traps.
};

/// A register, or a constant truncated to the register width.
struct Operand {
  Register reg = no_register;
  uint64_t constant = 0;

  static constexpr Operand of_register(Register number) { return {number, 0}; }
  static constexpr Operand of_constant(uint64_t value) { return {no_register, value}; }
  constexpr bool is_register() const { return reg != no_register; }
  bool operator==(const Operand&) const = default;
};

struct Instruction {
  Kind kind = Kind::Illegal;
  Op op = Op::Move;
  /// The bits that the operation works on or that the access moves. Operands are truncated to it, and the
  /// result is extended from it to the register width. Addresses always have the register width.
  uint8_t width = 0;
  bool zero_extends = false;        ///< Else the result is sign-extended. A comparison always gives 0 or 1.
  uint8_t size = 1;                 ///< The next instruction is at address + size.
  uint8_t ignored_target_bits = 0;  ///< How many low bits of a + offset an indirect transfer clears.
  uint16_t service = 0;             ///< Tells the ISA's own code which Opaque instruction this is.
  std::array<uint8_t, 4> service_fields{};  ///< Whatever else that code needs to execute it.
  Register result = no_register;
  Operand a;
  Operand b;
  int64_t offset = 0;
  uint64_t target = 0;
  uint64_t address = 0;
  std::vector<Register> implicit_reads;   ///< Read in full, to an unknown effect.
  std::vector<Register> implicit_writes;  ///< Always overwritten, with unknown values.

  bool is_transfer() const { return kind == Kind::Jump || kind == Kind::Call || kind == Kind::Return; }
  bool is_indirect() const { return is_transfer() && a.is_register(); }
  uint64_t next_address() const { return address + size; }

  /// Visits each register that the instruction reads, once.
  template <typename Visit>
  void for_each_read(Visit&& visit) const {
    if (a.is_register()) visit(a.reg);
    if (b.is_register() && b.reg != a.reg) visit(b.reg);
    for (const Register reg : implicit_reads) {
      if (reg != a.reg && reg != b.reg) visit(reg);
    }
  }

  template <typename Visit>
  void for_each_write(Visit&& visit) const {
    if (result != no_register) visit(result);
    for (const Register reg : implicit_writes) visit(reg);
  }

  /// Visits the registers whose value may differ afterwards: an Opaque instruction may write its implicit
  /// reads.
  template <typename Visit>
  void for_each_change(Visit&& visit) const {
    if (kind == Kind::Opaque) {
      for (const Register reg : implicit_reads) visit(reg);
    }
    for_each_write(visit);
  }

  bool operator==(const Instruction&) const = default;
};

}  // namespace bec::ir
