#include "plugin/protection/frame_windows.h"

#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/CodeGen/TargetLowering.h>

#include "plugin/flags.h"
#include "plugin/protection/markers.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineFunction;
using llvm::MachineInstr;
using llvm::MachineOperand;
using llvm::Register;
using Range = llvm::iterator_range<MachineBasicBlock::iterator>;

/// Covering a shorter prologue or epilogue is not worth a move.
constexpr int shortest_window = 2;

const llvm::TargetRegisterInfo* info_of(const MachineFunction& function) {
  return function.getSubtarget().getRegisterInfo();
}

Register stack_pointer_of(const MachineFunction& function) {
  return function.getSubtarget().getTargetLowering()->getStackPointerRegisterToSaveRestore();
}

arch::InsertionPoint before(MachineInstr& instruction) {
  return {*instruction.getParent(), instruction, instruction.getDebugLoc()};
}

bool is_written_in(Range range, Register reg) {
  return llvm::any_of(range, [&](const MachineInstr& instruction) {
    return instruction.modifiesRegister(reg, info_of(*instruction.getMF()));
  });
}

bool is_long_window(Range range) {
  return llvm::count_if(range, [](const MachineInstr& instruction) {
           return !instruction.isMetaInstruction() && (instruction.getFlag(MachineInstr::FrameSetup) ||
                                                       instruction.getFlag(MachineInstr::FrameDestroy));
         }) >= shortest_window;
}

/// A register that the function may overwrite at will, and that the range leaves alone. The range must begin
/// at the function's entry or end with its return.
Register spare_register(const MachineInstr& marker, Range range) {
  const MachineFunction& function = *marker.getMF();
  const llvm::TargetRegisterClass* members = class_of_marker(marker);
  if (members == nullptr) return {};
  for (const llvm::MCPhysReg reg : members->getRawAllocationOrder(function)) {
    bool is_spare = !function.getRegInfo().isReserved(reg) && !is_live_into(function.front(), reg);
    for (const llvm::MCPhysReg* saved = function.getRegInfo().getCalleeSavedRegs(); *saved != 0; ++saved)
      is_spare &= !info_of(function)->regsOverlap(*saved, reg);
    const auto touches = [&](const MachineInstr& instruction) {
      return !instruction.isDebugInstr() &&
             ((instruction.isCall() && !instruction.isReturn()) ||
              instruction.readsRegister(reg, info_of(function)) ||
              (!instruction.isReturn() && instruction.modifiesRegister(reg, info_of(function))));
    };
    if (is_spare && llvm::none_of(range, touches)) return reg;
  }
  return {};
}

/// Leaves a register that a dropped marker wrote defined, since the allocator may have spilled it.
void drop(MachineInstr& marker) {
  for (const MachineOperand& result : marker.all_defs())
    before(marker).build(llvm::TargetOpcode::IMPLICIT_DEF).addDef(result.getReg());
  marker.eraseFromParent();
}

void settle_guards(MachineFunction& function) {
  const llvm::MachineFrameInfo& frame = function.getFrameInfo();
  const Register return_address = info_of(function)->getRARegister();
  const bool is_saved = llvm::any_of(frame.getCalleeSavedInfo(), [&](const llvm::CalleeSavedInfo& saved) {
    return saved.getReg() == return_address.asMCReg();
  });
  for (MachineBasicBlock& block : function) {
    for (MachineInstr& instruction : llvm::make_early_inc_range(block)) {
      const std::optional<Marker> kind = marker_of(instruction);
      if (kind != Marker::CopyReturnAddress && kind != Marker::CheckReturnAddress) continue;
      const Register shadow = operands_of_marker(instruction).front()->getReg();
      if (is_saved) {
        drop(instruction);
        continue;
      }
      if (kind == Marker::CopyReturnAddress) {
        add_copy(before(instruction), shadow, return_address);
      } else {
        add_check(before(instruction), return_address, shadow);
      }
      instruction.eraseFromParent();
    }
  }
}

/// The shadow of an argument often needs a register that the prologue must save first. So the argument waits
/// in a spare one.
void cover_prologue(MachineBasicBlock& entry) {
  if (!entry.pred_empty()) return;
  for (MachineInstr& marker : entry) {
    if (marker_of(marker) != Marker::Copy) continue;
    MachineOperand& source = *operands_of_marker(marker)[1];
    const Range earlier(entry.begin(), marker);
    if (!is_live_into(entry, source.getReg()) || !is_long_window(earlier) ||
        is_written_in(earlier, source.getReg()))
      continue;
    if (const Register spare = spare_register(marker, earlier)) {
      add_copy({entry, entry.begin(), {}}, spare, source.getReg());
      source.setReg(spare);
      source.setIsRenamable(false);
    }
  }
}

/// Likewise the shadow of a result, or of a tail call's argument, waits in one while the epilogue runs.
void cover_epilogue(MachineBasicBlock& block) {
  const MachineFunction& function = *block.getParent();
  const MachineBasicBlock::iterator exit = block.getFirstTerminator();
  std::vector<MachineInstr*> markers;
  for (MachineInstr& instruction : llvm::make_range(block.begin(), exit)) {
    if (marker_of(instruction) == Marker::Require) markers.push_back(&instruction);
  }
  for (MachineInstr* marker : markers) {
    auto operands = operands_of_marker(*marker);
    llvm::erase_if(operands, [](const MachineOperand* operand) { return !operand->isReg(); });
    if (operands.size() != 2 || is_flags(*operands[0])) continue;
    const Range later(*marker, exit);
    const Register value = operands[0]->getReg();
    const bool is_passed = exit->readsRegister(value, nullptr) || value == info_of(function)->getRARegister();
    if (!is_passed || value == stack_pointer_of(function) || !is_long_window(later) ||
        is_written_in(later, value))
      continue;
    if (is_written_in(later, operands[1]->getReg())) {
      const Register spare = spare_register(*marker, {*marker, block.end()});
      if (!spare) continue;
      add_copy(before(*marker), spare, operands[1]->getReg());
      operands[1]->setReg(spare);
      operands[1]->setIsRenamable(false);
    }
    for (MachineInstr& instruction : later) instruction.clearKillInfo();
    block.splice(exit, &block, marker);
  }
}

/// The return address is restored last, and not first. The unwind directives come after all those loads.
void restore_return_address_last(MachineBasicBlock& block) {
  const auto* info = info_of(*block.getParent());
  const auto restores = [](const MachineInstr& instruction) {
    return instruction.getFlag(MachineInstr::FrameDestroy) && instruction.mayLoad() &&
           !instruction.isTerminator() && llvm::hasSingleElement(instruction.all_defs());
  };
  const auto load = llvm::find_if(block, [&](const MachineInstr& instruction) {
    return restores(instruction) && instruction.definesRegister(info->getRARegister(), nullptr);
  });
  if (load == block.end()) return;
  auto place = std::next(load);
  while (place != block.end() &&
         (place->isDebugInstr() ||
          (restores(*place) && !load->readsRegister(place->getOperand(0).getReg(), info)))) {
    ++place;
  }
  block.splice(place, &block, load);
}

}  // namespace

void fit_markers_to_frame(MachineFunction& function) {
  settle_guards(function);
  cover_prologue(function.front());
  for (MachineBasicBlock& block : function) {
    if (!block.isReturnBlock()) continue;
    restore_return_address_last(block);
    cover_epilogue(block);
  }
}

}  // namespace bec::plugin
