#include "plugin/stack_addresses.h"

#include <llvm/ADT/SetVector.h>
#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetLowering.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include "plugin/lowering.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::Register;

bool fits_immediate(int64_t offset) { return llvm::isInt<12>(offset); }

/// Deals with one instruction `addi reg, sp, offset`.
class StackAddress {
 public:
  StackAddress(MachineInstr& definition, Register stack_pointer)
      : definition_(definition),
        info_(definition.getMF()->getSubtarget().getRegisterInfo()),
        stack_pointer_(stack_pointer),
        reg_(definition.getOperand(0).getReg()),
        offset_(definition.getOperand(2).getImm()) {}

  /// Removes the definition, if every instruction that reads it can do without.
  bool eliminate() {
    if (!follow(*definition_.getParent(), std::next(MachineBasicBlock::iterator(definition_)))) return false;
    for (size_t next = 0; next < holding_.size();) {
      MachineBasicBlock& block = *holding_[next++];
      if (&block == definition_.getParent() || !follow(block, block.begin())) return false;
    }
    // Where another value comes in on some path, the readers need the register.
    for (const MachineBasicBlock* block : holding_) {
      const auto passes = [&](const MachineBasicBlock* before) { return passing_.contains(before); };
      if (!llvm::all_of(block->predecessors(), passes)) return false;
    }

    for (llvm::MachineOperand* base : bases_) {
      base->setReg(stack_pointer_);
      base->setIsKill(false);
      base->setIsRenamable(false);
    }
    for (llvm::MachineOperand* immediate : immediates_) immediate->setImm(immediate->getImm() + offset_);
    for (MachineInstr* value : debug_values_) value->setDebugValueUndef();
    for (MachineBasicBlock* block : holding_) block->removeLiveIn(reg_);
    definition_.eraseFromParent();
    return true;
  }

 private:
  /// Follows the address from `start` to the end of its life in `block`.
  bool follow(MachineBasicBlock& block, MachineBasicBlock::iterator start) {
    bool stack_moved = false;
    for (MachineInstr& instruction : llvm::make_range(start, block.end())) {
      if (instruction.isDebugInstr()) {
        note_debug_value(instruction, reg_);
        continue;
      }
      if (instruction.readsRegister(reg_, info_) && (stack_moved || !rebase(instruction))) return false;
      if (instruction.modifiesRegister(reg_, info_)) return true;
      // A call is said to write `sp`, but leaves it as it was.
      stack_moved |= !instruction.isCall() && instruction.modifiesRegister(stack_pointer_, info_);
    }
    passing_.insert(&block);
    for (MachineBasicBlock* successor : block.successors()) {
      if (!is_live_into(*successor, reg_)) continue;
      if (stack_moved || successor->isEHPad() || !successor->isLiveIn(reg_)) return false;
      holding_.insert(successor);
    }
    return true;
  }

  bool rebase(MachineInstr& reader) {
    if (adds_immediate_to(reader, reg_)) {
      bases_.push_back(&reader.getOperand(1));
      return add_offset(reader);
    }
    if (opcode_name(reader) != "ADD" || reader.getNumOperands() != 3) return false;
    const unsigned base = reader.getOperand(1).getReg() == reg_ ? 1 : 2;
    if (reader.getOperand(3 - base).getReg() == reg_) return false;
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
      if (later.readsRegister(result, info_) && !(adds_immediate_to(later, result) && add_offset(later))) {
        return false;
      }
      if (later.modifiesRegister(result, info_)) return true;
    }
    return llvm::none_of(block.successors(),
                         [&](const auto* successor) { return is_live_into(*successor, result); });
  }

  bool add_offset(MachineInstr& reader) {
    immediates_.push_back(&reader.getOperand(2));
    return fits_immediate(reader.getOperand(2).getImm() + offset_);
  }

  void note_debug_value(MachineInstr& instruction, Register reg) {
    if (instruction.isDebugValue() && instruction.hasDebugOperandForReg(reg))
      debug_values_.push_back(&instruction);
  }

  bool is_live_into(const MachineBasicBlock& block, Register reg) const {
    return llvm::any_of(block.liveins(),
                        [&](const auto& live) { return info_->regsOverlap(live.PhysReg, reg); });
  }

  MachineInstr& definition_;
  const llvm::TargetRegisterInfo* info_;
  const Register stack_pointer_;
  const Register reg_;
  const int64_t offset_;
  llvm::SmallSetVector<MachineBasicBlock*, 8> holding_;     ///< The address is live on entering these.
  llvm::SmallPtrSet<const MachineBasicBlock*, 8> passing_;  ///< It is still there on leaving these.
  std::vector<llvm::MachineOperand*> bases_;
  std::vector<llvm::MachineOperand*> immediates_;
  std::vector<MachineInstr*> debug_values_;
};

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
      if (instruction.mayLoadOrStore() || !adds_immediate_to(instruction, stack_pointer)) continue;
      if (function.getRegInfo().isReserved(instruction.getOperand(0).getReg())) continue;
      eliminated += StackAddress(instruction, stack_pointer).eliminate();
    }
  }
  return eliminated;
}

bool can_use_stack_pointer(const MachineInstr& user) {
  const llvm::MachineFunction& function = *user.getMF();
  const llvm::MachineFrameInfo& frame = function.getFrameInfo();
  if (opcode_name(user) != "ADD" || frame.hasVarSizedObjects()) return false;
  const Register sum = user.getOperand(0).getReg();
  return sum.isVirtual() &&
         llvm::all_of(function.getRegInfo().use_nodbg_instructions(sum), [&](const MachineInstr& access) {
           return access.getParent() == user.getParent() && adds_immediate_to(access, sum);
         });
}

}  // namespace bec::plugin
