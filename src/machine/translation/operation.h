#pragma once

#include <cstdint>

#include "ir/instruction.h"
#include "machine/float_unit.h"
#include "machine/rights.h"

namespace bec::machine {

/// An index into `Core::registers`.
using Slot = uint8_t;

/// The slots between the fast registers and the temporaries. Only `zero`, `floats_ready` and those of stuck
/// bits outlast a step.
namespace slot {
inline constexpr Slot intermediate = 32;
inline constexpr Slot first_saved = 33;
inline constexpr Slot saved_limit = 56;
inline constexpr Slot first_stuck = 56;  ///< For each of `StuckPlaces`, the bits to keep and those to set.
inline constexpr Slot saved_trace = 60;
inline constexpr Slot argument = 61;  ///< Of a routine in generated code.
inline constexpr Slot floats_ready = 62;
inline constexpr Slot zero = 63;
inline constexpr Slot none = 0xff;
}  // namespace slot

/// A slot's value, or a constant. Adding the two parts gives either.
struct Input {
  Slot slot = slot::zero;
  uint64_t constant = 0;

  static Input of_constant(uint64_t value) { return {slot::zero, value}; }
  bool is_constant() const { return slot == slot::zero; }
};

/// A micro-operation in the form that all tiers start from. There are fewer kinds, and none can trap: an
/// access that is out of the ordinary hands its whole step back to the reference.
struct Operation {
  enum class Kind : uint8_t {
    Compute,   ///< `op` is one for which `is_basic` holds, and `width` is 32 or 64.
    Extend,    ///< The lowest 8, 16 or 32 bits of `a`.
    Evaluate,  ///< Whatever else `ir::compute` makes of `instruction`.
    Load,
    Store,
    LoadToStorage,  ///< To the eight bytes at `home`, with the bits of `b.constant` set.
    StoreFromStorage,
    ReadState,  ///< From `home`.
    Float,
    ZeroCheck,  ///< Hands its step back if `a` is zero.
    Guard,      ///< Skips the rest of its step, with the transfer, if the comparison op(a, b) holds.
  };

  Kind kind = Kind::Compute;
  ir::Op op = ir::Op::Move;
  uint8_t width = 0;
  bool sign_extends = false;  ///< From `width`, which is then less than the machine's.
  bool may_be_misaligned = false;
  bool is_traced = true;
  Slot result = slot::none;
  Input a;
  Input b;
  uint64_t offset = 0;
  Offset home = 0;
  const Region* region = nullptr;  ///< Where its first access went.
  uint64_t first_address = 0;
  uint64_t restricted_address = 0;  ///< Of the latest that the step interpreter has made with limited rights.
  const ir::Instruction* instruction = nullptr;
  FloatOperation floats;

  unsigned size() const { return width / 8; }
  bool loads() const { return kind == Kind::Load || kind == Kind::LoadToStorage; }
  Permissions needs() const { return loads() ? may::read : may::write; }
  bool stores() const { return kind == Kind::Store || kind == Kind::StoreFromStorage; }
};

/// The operations that every code generator has.
constexpr bool is_basic(ir::Op op) {
  using enum ir::Op;
  switch (op) {
    case Move:
    case Add:
    case Sub:
    case Mul:
    case MulHigh:
    case MulHighUnsigned:
    case MulHighSignedUnsigned:
    case Div:
    case DivUnsigned:
    case Rem:
    case RemUnsigned:
    case And:
    case Or:
    case Xor:
    case Min:
    case MinUnsigned:
    case Max:
    case MaxUnsigned:
    case RotateLeft:
    case RotateRight: return true;
    default: return ir::tests_overflow(op) || ir::is_shift(op) || ir::is_comparison(op);
  }
}

constexpr bool is_division(ir::Op op) {
  using enum ir::Op;
  return op == Div || op == DivUnsigned || op == Rem || op == RemUnsigned;
}

constexpr bool is_commutative(ir::Op op) {
  using enum ir::Op;
  return op == Add || op == Mul || op == And || op == Or || op == Xor;
}

}  // namespace bec::machine
