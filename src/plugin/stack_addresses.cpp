#include "plugin/stack_addresses.h"

#include <llvm/ADT/SetVector.h>
#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetLowering.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include "plugin/lowering.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::Register;

/// One instruction that sets a register to `sp` plus an offset, and the readers of that register.
class StackAddress {
 public:
  StackAddress(MachineInstr& definition, Register stack_pointer, int64_t offset)
      : definition_(definition),
        info_(definition.getMF()->getSubtarget().getRegisterInfo()),
        stack_pointer_(stack_pointer),
        reg_(definition.getOperand(0).getReg()),
        offset_(offset) {}

  /// Removes the definition if every reader can use `sp` instead.
  bool eliminate() {
    if (!follow(*definition_.getParent(), std::next(MachineBasicBlock::iterator(definition_)))) return false;
    for (size_t next = 0; next < live_in_.size();) {
      MachineBasicBlock& block = *live_in_[next++];
      if (&block == definition_.getParent() || !follow(block, block.begin())) return false;
    }
    // If another value reaches the readers on some path, they still need the register.
    for (const MachineBasicBlock* block : live_in_) {
      const auto provides_address = [&](const MachineBasicBlock* before) {
        return live_out_.contains(before);
      };
      if (!llvm::all_of(block->predecessors(), provides_address)) return false;
    }

    for (llvm::MachineOperand* base : bases_) {
      base->setReg(stack_pointer_);
      base->setIsKill(false);
      base->setIsRenamable(false);
    }
    for (llvm::MachineOperand* immediate : immediates_) immediate->setImm(immediate->getImm() + offset_);
    for (MachineInstr* value : debug_values_) value->setDebugValueUndef();
    for (MachineBasicBlock* block : live_in_) block->removeLiveIn(reg_);
    definition_.eraseFromParent();
    return true;
  }

 private:
  /// Checks the readers of the address from `start` to the end of its live range in `block`.
  bool follow(MachineBasicBlock& block, MachineBasicBlock::iterator start) {
    bool stack_moved = false;
    for (MachineInstr& instruction : llvm::make_range(start, block.end())) {
      if (instruction.isDebugInstr()) {
        note_debug_value(instruction, reg_);
        continue;
      }
      if (instruction.readsRegister(reg_, info_) && (stack_moved || !rebase(instruction))) return false;
      if (instruction.modifiesRegister(reg_, info_)) return true;
      // LLVM marks a call as writing `sp`, but the call leaves it as it was.
      stack_moved |= !instruction.isCall() && instruction.modifiesRegister(stack_pointer_, info_);
    }
    live_out_.insert(&block);
    for (MachineBasicBlock* successor : block.successors()) {
      if (!is_live_into(*successor, reg_)) continue;
      if (stack_moved || successor->isEHPad() || !successor->isLiveIn(reg_)) return false;
      live_in_.insert(successor);
    }
    return true;
  }

  bool rebase(MachineInstr& reader) {
    if (const auto operands = offset_from(reader, reg_)) {
      bases_.push_back(&reader.getOperand(operands->base));
      return add_offset(reader, reg_);
    }
    const bool commutes = belongs_to(reader, arch::InstructionClass::RegisterSum);
    const bool adds = commutes || belongs_to(reader, arch::InstructionClass::AddsToBase);
    if (!adds && (offset_ != 0 || !belongs_to(reader, arch::InstructionClass::TakesStackPointer)))
      return false;
    const unsigned base = commutes && reader.getOperand(1).getReg() != reg_ ? 2 : 1;
    if (!reads_only_at(reader, reg_, base)) return false;
    bases_.push_back(&reader.getOperand(base));
    return offset_ == 0 || defer_offset(reader);
  }

  /// The result of `sum` will lack the offset, so all its readers must add it.
  bool defer_offset(MachineInstr& sum) {
    const Register result = sum.getOperand(0).getReg();
    MachineBasicBlock& block = *sum.getParent();
    if (block.getParent()->getRegInfo().isReserved(result)) return false;
    for (MachineInstr& later : llvm::make_range(std::next(MachineBasicBlock::iterator(sum)), block.end())) {
      if (later.isDebugInstr()) {
        note_debug_value(later, result);
        continue;
      }
      if (later.readsRegister(result, info_) && !add_offset(later, result)) return false;
      if (later.modifiesRegister(result, info_)) return true;
    }
    return llvm::none_of(block.successors(),
                         [&](const auto* successor) { return is_live_into(*successor, result); });
  }

  /// Plans to add the offset to the immediate of `reader`. It fails if there is none, or the sum does not
  /// fit.
  bool add_offset(MachineInstr& reader, Register base) {
    const auto operands = offset_from(reader, base);
    if (!operands) return false;
    immediates_.push_back(&reader.getOperand(operands->offset));
    return target_of(reader).fits_offset(reader, immediates_.back()->getImm() + offset_);
  }

  void note_debug_value(MachineInstr& instruction, Register reg) {
    if (instruction.isDebugValue() && instruction.hasDebugOperandForReg(reg))
      debug_values_.push_back(&instruction);
  }

  MachineInstr& definition_;
  const llvm::TargetRegisterInfo* info_;
  const Register stack_pointer_;
  const Register reg_;
  const int64_t offset_;
  llvm::SmallSetVector<MachineBasicBlock*, 8> live_in_;      ///< The address is live on entering these.
  llvm::SmallPtrSet<const MachineBasicBlock*, 8> live_out_;  ///< It is still there on leaving these.
  std::vector<llvm::MachineOperand*> bases_;
  std::vector<llvm::MachineOperand*> immediates_;
  std::vector<MachineInstr*> debug_values_;
};

/// There is none unless the result of `instruction` is `base` plus a constant.
std::optional<int64_t> offset_added_to(Register base, const MachineInstr& instruction) {
  if (instruction.isMoveReg() && reads_only_at(instruction, base, 1)) return 0;
  const auto operands = offset_from(instruction, base);
  if (!operands || instruction.mayLoadOrStore()) return std::nullopt;
  return instruction.getOperand(operands->offset).getImm();
}

}  // namespace

unsigned address_from_stack_pointer(llvm::MachineFunction& function) {
  if (function.getFrameInfo().getStackSize() == 0 || function.exposesReturnsTwice() ||
      !function.getRegInfo().tracksLiveness()) {
    return 0;
  }
  const Register stack_pointer =
      function.getSubtarget().getTargetLowering()->getStackPointerRegisterToSaveRestore();
  unsigned eliminated = 0;
  for (MachineBasicBlock& block : function) {
    for (MachineInstr& instruction : llvm::make_early_inc_range(block)) {
      const std::optional<int64_t> offset = offset_added_to(stack_pointer, instruction);
      if (!offset || function.getRegInfo().isReserved(instruction.getOperand(0).getReg())) continue;
      eliminated += StackAddress(instruction, stack_pointer, *offset).eliminate();
    }
  }
  return eliminated;
}

bool can_use_stack_pointer(const MachineInstr& user) {
  const llvm::MachineFunction& function = *user.getMF();
  const llvm::MachineFrameInfo& frame = function.getFrameInfo();
  if (!belongs_to(user, arch::InstructionClass::RegisterSum) || frame.hasVarSizedObjects()) return false;
  const Register sum = user.getOperand(0).getReg();
  return sum.isVirtual() &&
         llvm::all_of(function.getRegInfo().use_nodbg_instructions(sum), [&](const MachineInstr& access) {
           return access.getParent() == user.getParent() && offset_from(access, sum).has_value();
         });
}

}  // namespace bec::plugin
