#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "ir/op.h"

/// The ISA-neutral instruction form. One step of the machine is one of these instructions, or a short
/// sequence of them as its micro-operations: see ir/micro_ops.h.
namespace bec::ir {

/// Registers are numbered from 0 and are all of one width. One that always reads zero is a constant here.
using Register = uint32_t;
inline constexpr Register no_register = ~Register{0};

enum class Kind : uint8_t {
  Compute,    ///< result = op(a, b). Without a result it does nothing but read its operands.
  Load,       ///< result = memory[a + offset]
  Store,      ///< memory[a + offset] = b
  Branch,     ///< Goes to `target` if the comparison op(a, b) holds. Within a step, it is a guard.
  Jump,       ///< Goes to `target` or, if `a` is a register, to a + offset.
  Call,       ///< As Jump, and result = the address of the next instruction.
  Return,     ///< As Jump through `a`; expected to resume after the latest call that has not returned.
  ReadState,  ///< result = the processor's own state at `offset`, of which the analysis knows nothing.
  Opaque,     ///< Not modelled here: it may do anything with memory and with its implicit reads and writes.
  Exit,       ///< Ends the program. What it reads is its output.
  Illegal,    ///< Always traps.
};

/// What a Load or Store asks of memory.
enum class AccessMode : uint8_t {
  Plain,
  Atomic,     ///< It must be aligned whatever the board allows, and a device may refuse it.
  ForUpdate,  ///< An atomic load that its step's store follows. It faults as that store would, and only the
              ///< store is in the trace.
  Guarded,    ///< An atomic store that happens only if its one implicit read is not zero.
  Implicit,   ///< Its data is its one implicit register, which may have any width. A load fills the bits of
              ///< that register above the access with ones.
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

/// What an Opaque instruction is for, as far as code that watches a run needs to know.
enum class Role : uint8_t {
  Other,
  Request,  ///< A call to the kernel.
  Breakpoint,
  TrapReturn,
  Wait,          ///< For an interrupt.
  ControlWrite,  ///< It changes a control register.
  ZeroCheck,     ///< It may raise an exception if `a` is zero, and does nothing else.
};

/// The `service` of an Opaque instruction that the ISA has and bec does not execute.
inline constexpr uint16_t unmodelled_service = 0;

/// What earlier instructions leave behind that changes how the next one is decoded, such as the rest of a
/// block of conditional instructions. It is 0 after every jump, and always on a machine wider than 32 bits.
using DecodeState = uint8_t;

/// A pc is an address with the decode state above it, so that one number says what is executed next.
constexpr uint64_t pc_of(uint64_t address, DecodeState state) { return address | uint64_t{state} << 32; }

struct Instruction {
  Kind kind = Kind::Illegal;
  Op op = Op::Move;
  /// The bits that the operation works on or that the access moves. Operands are truncated to it, and the
  /// result is extended from it to the register width. Addresses always have the register width.
  uint8_t width = 0;
  bool zero_extends = false;        ///< Else the result is sign-extended. A comparison always gives 0 or 1.
  uint8_t size = 1;                 ///< The next instruction is at address + size.
  uint8_t ignored_target_bits = 0;  ///< How many low bits of a + offset an indirect transfer clears.
  AccessMode mode = AccessMode::Plain;
  bool must_align = false;       ///< Whatever the board allows of other accesses.
  bool is_unprivileged = false;  ///< The access has only the rights of unprivileged code.
  DecodeState decode_state = 0;
  DecodeState next_decode_state = 0;  ///< If the step goes on to the next address.
  uint8_t position = 0;               ///< Among the micro-operations of its step.
  bool continues = false;             ///< Another one follows in the same step.
  Role role = Role::Other;
  uint16_t service = 0;                     ///< Tells the ISA's own code which Opaque instruction this is.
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
  bool is_access() const { return kind == Kind::Load || kind == Kind::Store; }
  bool is_atomic() const { return mode != AccessMode::Plain && mode != AccessMode::Implicit; }
  bool needs_alignment() const { return must_align || is_atomic(); }
  /// A guard that holds skips the rest of its step. Its `target` is the next address.
  bool is_guard() const { return kind == Kind::Branch && continues; }
  /// Whether `a`, `b` and `result` are all that it reads and writes.
  bool is_explicit() const { return implicit_reads.empty() && implicit_writes.empty(); }
  uint64_t next_address() const { return address + size; }
  uint64_t pc() const { return pc_of(address, decode_state); }
  uint64_t next_pc() const { return pc_of(next_address(), next_decode_state); }
  /// Of a Branch, or a direct Jump or Call.
  uint64_t target_pc() const { return is_guard() ? next_pc() : target; }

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
