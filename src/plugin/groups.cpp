#include "plugin/groups.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/CodeGen/MachineInstrBundle.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include "plugin/call_steps.h"
#include "plugin/placement.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::MachineOperand;
using schedule::Access;

/// A step's micro-operations are counted in a byte, and searched in quadratic time.
constexpr size_t max_members = 8;

MachineInstr& head_of(MachineInstr& member) { return *llvm::getBundleStart(member.getIterator()); }

/// One with a call or a transfer is fixed anyway, and is left to its head.
bool is_opened(const MachineInstr& head) {
  return head.isBundle() && !head.isCall() && !head.isTerminator() &&
         belongs_to(head, arch::InstructionClass::ConditionalBlock);
}

/// Whether it only makes the rest of its bundle conditional, which LLVM takes for a side effect.
bool opens_block(const MachineInstr& member) {
  return member.isInsideBundle() && member.getPrevNode()->isBundle();
}

Access access_of(const MachineInstr& instruction) {
  if (instruction.isCall() || instruction.hasUnmodeledSideEffects() || instruction.mayRaiseFPException() ||
      instruction.hasOrderedMemoryRef()) {
    return Access::Ordered;
  }
  return instruction.mayStore() ? Access::Store : instruction.mayLoad() ? Access::Load : Access::None;
}

bool pins_its_instruction(const MachineOperand& operand) {
  if (!operand.isReg() || !operand.getReg()) return operand.isRegMask();
  const llvm::MachineFunction& function = *operand.getParent()->getMF();
  const llvm::Register reg = operand.getReg();
  if (reg.isPhysical() && function.getRegInfo().isReserved(reg)) return false;
  const arch::PhysicalRegister described = describe(function, reg);
  if (described.is_ignored || described.bank == schedule::Bank::Flags) return false;
  // Vector code is ordered so that the vector unit is seldom configured again. Before allocation, the live
  // ranges of argument and result registers must stay short.
  return !described.bank || (reg.isPhysical() && !function.getProperties().hasNoVRegs());
}

bool is_fixed(MachineInstr& member) {
  const llvm::MachineFunction& function = *member.getMF();
  const bool is_closed_bundle = member.isBundled() && !member.isInsideBundle();
  return member.isCall() || member.isInlineAsm() || is_closed_bundle || member.hasUnmodeledSideEffects() ||
         member.isFakeUse() || member.isPseudoProbe() || member.getFlag(MachineInstr::FrameSetup) ||
         member.getFlag(MachineInstr::FrameDestroy) ||
         function.getSubtarget().getInstrInfo()->isSchedulingBoundary(head_of(member), member.getParent(),
                                                                      function) ||
         must_keep_place(member) || llvm::any_of(member.operands(), pins_its_instruction);
}

/// A fixed instruction would fix its whole group, but for a branch, which the chains bypass.
bool joins(const Group& group, MachineInstr& next) {
  MachineInstr& last = *group.members.back();
  return group.members.size() < max_members && !last.isBundled() && !next.isBundled() &&
         !last.isTerminator() && target_of(next).go_together(last, next) && !is_fixed(last) &&
         (next.isConditionalBranch() || !is_fixed(next));
}

}  // namespace

MachineBasicBlock::iterator Group::begin() const {
  return members.empty() ? block->end() : MachineBasicBlock::iterator(head_of(*members.front()));
}

MachineBasicBlock::iterator Group::end() const {
  return members.empty() ? block->end() : std::next(MachineBasicBlock::iterator(head_of(*members.back())));
}

std::vector<Group> groups_of(MachineBasicBlock& block, Grouping grouping) {
  std::vector<Group> groups;
  const auto add = [&](MachineInstr& member, bool goes_with_last) {
    if (grouping == Grouping::Apart || !goes_with_last) groups.push_back({&block});
    groups.back().members.push_back(&member);
  };
  for (MachineInstr& head : block) {
    if (head.isDebugInstr()) continue;
    if (!is_opened(head)) {
      add(head, grouping == Grouping::ToBeMoved && !groups.empty() && joins(groups.back(), head));
      continue;
    }
    for (MachineInstr& member :
         llvm::make_range(std::next(head.getIterator()), llvm::getBundleEnd(head.getIterator()))) {
      if (!member.isDebugInstr()) add(member, !opens_block(member));
    }
  }
  return groups;
}

schedule::Traits traits_of(const Group& group) {
  schedule::Traits traits{.steps = 0};
  for (MachineInstr* member : group.members) {
    traits.steps += expected_steps(*member);
    if (opens_block(*member)) continue;
    traits.fixed |= is_fixed(*member);
    traits.access = std::max(traits.access, access_of(*member));
  }
  return traits;
}

unsigned expected_steps(const MachineInstr& instruction) {
  if (instruction.isCall() && !instruction.isReturn()) return steps_of_call(instruction);
  const llvm::TargetInstrInfo& instructions = *instruction.getMF()->getSubtarget().getInstrInfo();
  if (instruction.isMetaInstruction() || instruction.isPHI() || instructions.isFrameInstr(instruction))
    return 0;
  return target_of(instruction).expanded_steps(instruction);
}

}  // namespace bec::plugin
