#include "plugin/flags.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SmallSet.h>
#include <llvm/CodeGen/TargetRegisterInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::MachineOperand;

/// Visits the registers of flags that `reg` is or contains.
template <typename Visit>
void for_each_flags(const llvm::MachineFunction& function, llvm::Register reg, Visit&& visit) {
  if (!reg.isPhysical()) return;
  const llvm::TargetRegisterInfo& info = *function.getSubtarget().getRegisterInfo();
  for (const llvm::MCPhysReg part : info.subregs_inclusive(reg)) {
    if (target_of(function).describe(info, part).bank == schedule::Bank::Flags) visit(part);
  }
}

/// Follows the live flags from the end of a block towards its start.
class LiveFlags {
 public:
  explicit LiveFlags(const llvm::MachineFunction& function) : function_(function) {}

  void add_live_into(const MachineBasicBlock& block) {
    for (const auto& live : block.liveins_dbg()) add(live.PhysReg);
  }

  void add_live_out_of(const MachineBasicBlock& block) {
    for (const MachineBasicBlock* successor : block.successors()) add_live_into(*successor);
  }

  void pass(const MachineInstr& instruction) {
    if (instruction.isDebugInstr()) return;
    for (const MachineOperand& result : instruction.all_defs())
      for_each_flags(function_, result.getReg(), [&](llvm::MCPhysReg flags) { live_.erase(flags); });
    for (const MachineOperand& source : instruction.all_uses()) add(source.getReg());
  }

  bool any() const { return !live_.empty(); }

 private:
  void add(llvm::Register reg) {
    for_each_flags(function_, reg, [&](llvm::MCPhysReg flags) { live_.insert(flags); });
  }

  const llvm::MachineFunction& function_;
  llvm::SmallSet<llvm::MCPhysReg, 2> live_;
};

}  // namespace

bool is_flags(const MachineOperand& operand) {
  bool found = false;
  if (operand.isReg())
    for_each_flags(*operand.getParent()->getMF(), operand.getReg(), [&](llvm::MCPhysReg) { found = true; });
  return found;
}

bool writes_flags(const MachineInstr& instruction) { return llvm::any_of(instruction.all_defs(), is_flags); }

bool is_entered_with_flags(const MachineBasicBlock& block) {
  LiveFlags live(*block.getParent());
  live.add_live_into(block);
  return live.any();
}

llvm::DenseSet<const MachineInstr*> followed_by_live_flags(const MachineBasicBlock& block) {
  llvm::DenseSet<const MachineInstr*> found;
  LiveFlags live(*block.getParent());
  live.add_live_out_of(block);
  for (const MachineInstr& instruction : llvm::reverse(block.instrs())) {
    if (live.any()) found.insert(&instruction);
    if (!instruction.isBundle()) live.pass(instruction);
  }
  return found;
}

std::optional<MachineBasicBlock::iterator> place_without_flags(MachineBasicBlock& block,
                                                               MachineBasicBlock::iterator place) {
  LiveFlags live(*block.getParent());
  live.add_live_out_of(block);
  for (auto later = block.end(); later != place;) live.pass(*--later);
  while (live.any()) {
    if (place == block.begin()) return std::nullopt;
    live.pass(*--place);
  }
  return place;
}

const MachineInstr* setter_of_flags(const MachineInstr& reader) {
  if (llvm::none_of(reader.all_uses(), is_flags)) return nullptr;
  const MachineInstr* earlier = reader.getPrevNode();
  while (earlier != nullptr && !writes_flags(*earlier)) earlier = earlier->getPrevNode();
  return earlier;
}

}  // namespace bec::plugin
