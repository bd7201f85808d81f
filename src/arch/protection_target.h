#pragma once

#include <llvm/ADT/STLFunctionalExtras.h>
#include <llvm/CodeGen/MachineInstrBuilder.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include <string_view>

namespace bec::arch {

/// Where new instructions go.
struct InsertionPoint {
  llvm::MachineBasicBlock& block;
  llvm::MachineBasicBlock::iterator before;
  llvm::DebugLoc location;

  llvm::MachineInstrBuilder build(unsigned opcode) const {
    return llvm::BuildMI(block, before, location,
                         block.getParent()->getSubtarget().getInstrInfo()->get(opcode));
  }
};

/// What the plugin's protection needs of one of LLVM's targets, beyond its `CompilerTarget`. An
/// implementation must be safe to call from several threads.
class ProtectionTarget {
 public:
  /// Takes the condition of a branch, in the form of LLVM's `analyzeBranch`, which must hold to go on.
  using Require = llvm::function_ref<void(llvm::ArrayRef<llvm::MachineOperand>)>;

  virtual ~ProtectionTarget() = default;

  /// Why this function cannot be protected, or nothing.
  virtual std::string_view obstacle(const llvm::MachineFunction& function) const = 0;

  /// The first integer registers for arguments, in their order.
  virtual llvm::SmallVector<llvm::Register, 8> argument_registers(
      const llvm::MachineFunction& function) const = 0;

  /// The class for a copy of the stack pointer or the return address, and for a sum.
  virtual const llvm::TargetRegisterClass& address_class(const llvm::MachineFunction& function) const = 0;

  /// The class that a virtual register and its shadow must have for `compare`, or null if it can have none.
  virtual const llvm::TargetRegisterClass* comparable_class(const llvm::MachineFunction& function,
                                                            llvm::Register reg) const = 0;

  /// Emits what tests that `value` equals `shadow`. It may overwrite flags. Only integers may be compared
  /// after register allocation.
  virtual void compare(const InsertionPoint& point, llvm::Register value, llvm::Register shadow,
                       Require require) const = 0;

  /// Likewise, for an integer.
  virtual void compare_with_zero(const InsertionPoint& point, llvm::Register value,
                                 Require require) const = 0;

  /// Whether a virtual register with a `comparable_class` is sure to hold an integer that `add` can read.
  virtual bool can_add(const llvm::MachineFunction& function, llvm::Register reg) const = 0;

  /// These three take one instruction each, and leave the flags alone.
  virtual void clear(const InsertionPoint& point, llvm::Register result) const = 0;
  virtual void add(const InsertionPoint& point, llvm::Register result, llvm::Register a,
                   llvm::Register b) const = 0;
  virtual void subtract(const InsertionPoint& point, llvm::Register result, llvm::Register a,
                        llvm::Register b) const = 0;

  /// False for an instruction that must not be there twice, though LLVM's description of it allows that.
  virtual bool can_repeat(const llvm::MachineInstr& instruction) const = 0;

  /// For a store that advances its base, which is operand 0: does the same to `shadow`, without the store.
  /// Returns false for any other instruction.
  virtual bool advance_base(const InsertionPoint& point, const llvm::MachineInstr& store,
                            llvm::Register shadow) const = 0;

  /// Both come after register allocation. The call need preserve nothing.
  virtual void call(const InsertionPoint& point, const llvm::GlobalValue& callee) const = 0;
  virtual void trap(const InsertionPoint& point) const = 0;
};

}  // namespace bec::arch
