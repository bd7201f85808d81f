#include "plugin/gathering.h"

#include "plugin/flags.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineInstr;
using llvm::MachineOperand;

/// Beyond about this many steps, holding the sources for longer exposes more than the step that is saved.
constexpr size_t max_distance = 6;

bool touches_flags(const Group& group) { return llvm::any_of(group.members.front()->operands(), is_flags); }

bool may_pass(const MachineInstr& moved, const Group& other) {
  const llvm::TargetRegisterInfo* registers = moved.getMF()->getSubtarget().getRegisterInfo();
  const MachineInstr& passed = *other.members.front();
  return !traits_of(other).fixed && llvm::none_of(moved.operands(), [&](const MachineOperand& operand) {
    return operand.isReg() && operand.getReg() &&
           (passed.modifiesRegister(operand.getReg(), registers) ||
            (operand.isDef() && passed.readsRegister(operand.getReg(), registers)));
  });
}

bool may_move(const Group& moved, std::span<const Group> between) {
  const schedule::Traits traits = traits_of(moved);
  return !traits.fixed && traits.access == schedule::Access::None &&
         llvm::all_of(between, [&](const Group& other) { return may_pass(*moved.members.front(), other); });
}

void gather_in(llvm::MachineBasicBlock& block, std::vector<GroupMove>& moves) {
  std::vector<Group> groups = groups_of(block, Grouping::Apart);
  // It is the next one after `first` that touches flags.
  auto second = groups.end();
  for (auto first = groups.end(); first != groups.begin();) {
    if (!touches_flags(*--first)) continue;
    const std::span<const Group> between(std::next(first), second);
    const bool is_wanted =
        second != groups.end() && !between.empty() && between.size() <= max_distance &&
        target_of(*block.getParent()).go_together(*first->members.front(), *second->members.front());
    if (is_wanted && may_move(*first, between)) {
      moves.push_back({*first, *second});
      second = std::rotate(first, std::next(first), second);
      continue;
    }
    if (is_wanted && may_move(*second, between)) {
      moves.push_back({*second, between.front()});
      std::rotate(std::next(first), second, std::next(second));
    }
    second = first;
  }
}

}  // namespace

std::vector<GroupMove> gather(llvm::MachineFunction& function) {
  std::vector<GroupMove> moves;
  for (llvm::MachineBasicBlock& block : function) gather_in(block, moves);
  return moves;
}

}  // namespace bec::plugin
