#include "plugin/protection/markers.h"

#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/IR/InlineAsm.h>
#include <llvm/Target/TargetMachine.h>

#include <array>

#include "isas/protection_targets.h"

namespace bec::plugin {
namespace {

using llvm::InlineAsm;
using llvm::MachineOperand;

/// By kind. No assembler takes these, so one that is left over is an error. A copy is still a marker when
/// branches are measured, and may become two instructions, so it has two lines.
constexpr std::array texts = {
    "bec.copy\nbec.copy",       "bec.define", "bec.require", "bec.fence", "bec.copy_return_address",
    "bec.check_return_address", "bec.add",    "bec.subtract"};

}  // namespace

llvm::MachineInstr& add_marker(const arch::InsertionPoint& point, Marker kind,
                               llvm::ArrayRef<MachineOperand> operands) {
  const llvm::MachineRegisterInfo& registers = point.block.getParent()->getRegInfo();
  const auto marker = point.build(llvm::TargetOpcode::INLINEASM)
                          .addExternalSymbol(texts[static_cast<size_t>(kind)])
                          .addImm(InlineAsm::Extra_HasSideEffects);
  for (const MachineOperand& operand : operands) {
    if (!operand.isReg()) {
      marker.addImm(InlineAsm::Flag(InlineAsm::Kind::Imm, 1)).add(operand);
      continue;
    }
    InlineAsm::Flag flag(operand.isDef() ? InlineAsm::Kind::RegDef : InlineAsm::Kind::RegUse, 1);
    if (operand.getReg().isVirtual()) flag.setRegClass(registers.getRegClass(operand.getReg())->getID());
    // A copy onto itself stays in its register, and so takes no instruction.
    const bool is_tied = kind == Marker::Copy && operand.isUse() && operand.getReg().isVirtual() &&
                         operand.getReg() == operands.front().getReg();
    if (is_tied) {
      flag = InlineAsm::Flag(InlineAsm::Kind::RegUse, 1);
      flag.setMatchingOp(0);
    }
    marker.addImm(flag).add(operand.isDef() ? def_of(operand.getReg()) : use_of(operand.getReg()));
    if (is_tied) marker->tieOperands(InlineAsm::MIOp_FirstOperand + 1, marker->getNumOperands() - 1);
  }
  return *marker;
}

std::optional<Marker> marker_of(const llvm::MachineInstr& instruction) {
  if (!instruction.isInlineAsm()) return std::nullopt;
  const auto* text = llvm::find(texts, instruction.getOperand(InlineAsm::MIOp_AsmString).getSymbolName());
  return text == texts.end() ? std::nullopt : std::optional(static_cast<Marker>(text - texts.begin()));
}

llvm::SmallVector<MachineOperand*, 3> operands_of_marker(llvm::MachineInstr& marker) {
  llvm::SmallVector<MachineOperand*, 3> operands;
  for (unsigned flag = InlineAsm::MIOp_FirstOperand;
       flag < marker.getNumOperands() && marker.getOperand(flag).isImm(); flag += 2) {
    operands.push_back(&marker.getOperand(flag + 1));
  }
  return operands;
}

const llvm::TargetRegisterClass* class_of_marker(const llvm::MachineInstr& marker) {
  for (unsigned flag = InlineAsm::MIOp_FirstOperand;
       flag < marker.getNumOperands() && marker.getOperand(flag).isImm(); flag += 2) {
    if (unsigned id = 0; InlineAsm::Flag(marker.getOperand(flag).getImm()).hasRegClassConstraint(id))
      return marker.getMF()->getSubtarget().getRegisterInfo()->getRegClass(id);
  }
  return nullptr;
}

void add_copy(const arch::InsertionPoint& point, llvm::Register to, llvm::Register from) {
  add_marker(point, Marker::Copy, {def_of(to), use_of(from)});
}

void add_check(const arch::InsertionPoint& point, llvm::Register value, llvm::Register shadow) {
  protection_target_of(*point.block.getParent())
      .compare(point, value, shadow, [&](llvm::ArrayRef<MachineOperand> condition) {
        add_marker(point, Marker::Require, condition);
      });
}

const arch::ProtectionTarget& protection_target_of(const llvm::MachineFunction& function) {
  return isas::protection_target(function.getTarget().getTargetTriple());
}

}  // namespace bec::plugin
