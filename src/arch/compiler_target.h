#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "ir/micro_ops.h"
#include "schedule/region.h"

namespace llvm {
class MachineBasicBlock;
class MachineFunction;
class MachineInstr;
class MCRegister;
class Register;
class TargetRegisterInfo;
}  // namespace llvm

namespace bec::arch {

struct PhysicalRegister {
  std::optional<schedule::Bank> bank;  ///< None for vectors, register pairs and control registers.
  std::string_view name;               ///< As annotations show it. Only integer registers need one.
  /// It carries no data from step to step, like a register that always reads zero, or the pc.
  bool is_ignored = false;
  unsigned words = 1;  ///< How many of `register_width` it counts for.
  /// The names of its flags, if that is its bank. LLVM has one register for all, and we have one for each.
  std::span<const std::string_view> flags;
};

inline constexpr unsigned max_flags = 4;

/// In the result of `CompilerTarget::lower`, this stands for one flag of the operand at `position`.
constexpr ir::Register flag_of_operand(unsigned position, unsigned flag) {
  return ir::temporary_limit + position * max_flags + flag;
}

/// The positions of the operands in an instruction that adds an offset to a base.
struct OffsetOperands {
  unsigned base = 0;
  unsigned offset = 0;
};

/// The kinds of instruction that the plugin's rewrites look for. In each, the result is operand 0 and the
/// sources follow it. A target may leave any instruction out, which only costs a chance to rewrite.
enum class InstructionClass : uint8_t {
  RegisterSum,  ///< Adds two registers at their full width, and does nothing else.
  AddsToBase,   ///< Adds something to operand 1, which alone may be the stack pointer, and does nothing else.
  TakesStackPointer,  ///< Operand 1 may be the stack pointer, but it has no offset to add to that.
  SinkableMove,       ///< Always copies one register to another, and is worth sinking after allocation.
  IgnoresZero,        ///< Has two register sources, and copies one of them if the other is zero.
  ConstantPart,       ///< May be repeated anywhere as a step in making a number or an address.
  ConditionalBlock,   ///< A bundle whose first member only makes the others conditional. It may move as a
                      ///< whole.
  FoldableGlobal,  ///< A ConstantPart that begins a global's address. LLVM folds the low part of that address
                   ///< into the offset of its readers, if they are all accesses with the same offset.
};

/// The identifiers of two of LLVM's passes after register allocation.
struct LatePasses {
  const void* before_scheduling = nullptr;
  const void* before_annotating = nullptr;  ///< It must be in one pass manager with the assembly printer.
};

/// All that the compiler plugin knows of one of LLVM's targets, beyond LLVM's own generic interfaces. An
/// implementation must be safe to call from several threads, as ThinLTO does.
class CompilerTarget {
 public:
  virtual ~CompilerTarget() = default;

  virtual LatePasses late_passes() const = 0;

  virtual unsigned register_width() const = 0;
  virtual PhysicalRegister describe(const llvm::TargetRegisterInfo& registers,
                                    llvm::MCRegister reg) const = 0;

  /// The micro-operations of an instruction, or none if it is not modelled. Register N stands for operand N,
  /// which may be implicit, or may be a frame index if it is the base of an access. Temporaries keep their
  /// own numbers. An access whose offset is not known yet has the offset 0.
  ///
  /// The only transfers are a Branch and a Return, which end the step, so there is no guard. The plugin
  /// treats the instruction as not modelled if the result leaves out any register operand but flags that it
  /// writes.
  virtual ir::MicroOps lower(const llvm::MachineInstr& instruction) const = 0;

  /// How many real instructions a pseudo-instruction is expected to become. It is 1 for a real one.
  virtual unsigned expanded_steps(const llvm::MachineInstr& instruction) const = 0;

  /// Whether to keep two neighbours together, since LLVM is likely to make fewer steps of them than it would
  /// if they were apart.
  virtual bool go_together(const llvm::MachineInstr& first, const llvm::MachineInstr& second) const = 0;

  virtual bool belongs_to(const llvm::MachineInstr& instruction, InstructionClass kind) const = 0;

  /// For an integer load or store at a base plus an offset, and for the addition of an immediate. The base
  /// may be the stack pointer in each of these.
  virtual std::optional<OffsetOperands> offset_operands(const llvm::MachineInstr& instruction) const = 0;
  /// Whether an instruction that has `offset_operands` can encode this offset.
  virtual bool fits_offset(const llvm::MachineInstr& instruction, int64_t offset) const = 0;

  /// Whether `append_move` can copy this virtual register.
  virtual bool can_move(const llvm::MachineFunction& function, llvm::Register reg) const = 0;
  /// Puts a move before the terminators of `block`. It is a real instruction, which the coalescer leaves
  /// alone.
  virtual llvm::MachineInstr& append_move(llvm::MachineBasicBlock& block, llvm::Register to,
                                          llvm::Register from) const = 0;

  /// Whether the processor or the linker relies on the instruction's position, for a reason that neither its
  /// operands nor LLVM's flags show.
  virtual bool must_keep_place(const llvm::MachineInstr& instruction) const = 0;
  /// Whether this is inline assembly that ends in a prefix or hint for whatever instruction comes next.
  virtual bool binds_to_next(const llvm::MachineInstr& instruction) const = 0;
};

}  // namespace bec::arch
