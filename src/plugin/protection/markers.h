#pragma once

#include <optional>

#include "arch/protection_target.h"

/// A marker stands for a part of the protection while registers are allocated. It has the form of inline
/// assembly, so LLVM neither sees that a shadow equals its value nor moves it, and a check needs no block
/// yet.
namespace bec::plugin {

enum class Marker : uint8_t {
  Copy,                ///< Of its second operand to its first.
  Define,              ///< Makes whatever its register holds a value, which LLVM must keep from then on.
  Require,             ///< Its operands are the condition of a branch. The check fails unless that holds.
  Fence,               ///< Keeps LLVM from making a block with a check conditional.
  CopyReturnAddress,   ///< To its operand.
  CheckReturnAddress,  ///< Against its operand.
  Add,                 ///< Its first operand becomes the sum of the other two.
  Subtract,
};

llvm::MachineInstr& add_marker(const arch::InsertionPoint& point, Marker kind,
                               llvm::ArrayRef<llvm::MachineOperand> operands);

std::optional<Marker> marker_of(const llvm::MachineInstr& instruction);

/// Those that it was given.
llvm::SmallVector<llvm::MachineOperand*, 3> operands_of_marker(llvm::MachineInstr& marker);

/// The class that the first of its virtual registers had, or null.
const llvm::TargetRegisterClass* class_of_marker(const llvm::MachineInstr& marker);

void add_copy(const arch::InsertionPoint& point, llvm::Register to, llvm::Register from);
void add_check(const arch::InsertionPoint& point, llvm::Register value, llvm::Register shadow);

inline llvm::MachineOperand use_of(llvm::Register reg) { return llvm::MachineOperand::CreateReg(reg, false); }
inline llvm::MachineOperand def_of(llvm::Register reg) { return llvm::MachineOperand::CreateReg(reg, true); }

const arch::ProtectionTarget& protection_target_of(const llvm::MachineFunction& function);

}  // namespace bec::plugin
