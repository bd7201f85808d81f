#include "plugin/reordering.h"

#include <llvm/Analysis/AliasAnalysis.h>
#include <llvm/CodeGen/MachineInstrBundle.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include "plugin/flags.h"
#include "plugin/gathering.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;

/// Exceptions, `asm goto` and `longjmp` leave a block from its middle, and so skip what is put at its end.
bool leaves_blocks_early(const llvm::MachineFunction& function) {
  return function.exposesReturnsTwice() || llvm::any_of(function, [](const MachineBasicBlock& block) {
           return block.isEHPad() || block.isInlineAsmBrIndirectTarget();
         });
}

/// Keeps a debugger from showing a wrong value: a variable whose register is now written at another time
/// becomes unavailable.
class DebugValues {
 public:
  explicit DebugValues(llvm::MachineFunction& function) : function_(function) {
    visit([&](const llvm::MachineOperand& operand, const MachineInstr* writer) {
      writers_[&operand] = writer;
    });
  }

  void note_change_of_block(const MachineInstr& instruction) {
    for (const llvm::MachineOperand& result : instruction.all_defs()) {
      // With one definition, the register allocator itself drops the value where it is not live.
      if (!function_.getRegInfo().hasOneDef(result.getReg())) displaced_.insert(result.getReg());
    }
  }

  void drop_stale() {
    std::vector<MachineInstr*> stale;
    visit([&](llvm::MachineOperand& operand, const MachineInstr* writer) {
      if (writers_.lookup(&operand) != writer ||
          (writer == nullptr && displaced_.contains(operand.getReg()))) {
        stale.push_back(operand.getParent());
      }
    });
    for (MachineInstr* value : stale) value->setDebugValueUndef();
  }

 private:
  /// Visits each register of each debug value, with the latest instruction of its block that wrote it.
  template <typename Visit>
  void visit(Visit&& visit_operand) {
    if (function_.getFunction().getSubprogram() == nullptr) return;
    const llvm::TargetRegisterInfo* registers = function_.getSubtarget().getRegisterInfo();
    for (MachineBasicBlock& block : function_) {
      llvm::DenseMap<llvm::Register, const MachineInstr*> latest;
      for (MachineInstr& instruction : block.instrs()) {
        for (const llvm::MachineOperand& result : instruction.all_defs()) {
          latest[result.getReg()] = &instruction;
          if (!result.getReg().isPhysical()) continue;
          for (llvm::MCRegAliasIterator alias(result.getReg(), registers, false); alias.isValid(); ++alias)
            latest[*alias] = &instruction;
        }
        if (!instruction.isDebugValue()) continue;
        for (llvm::MachineOperand& operand : instruction.debug_operands()) {
          if (operand.isReg() && operand.getReg()) visit_operand(operand, latest.lookup(operand.getReg()));
        }
      }
    }
  }

  llvm::MachineFunction& function_;
  llvm::DenseMap<const llvm::MachineOperand*, const MachineInstr*> writers_;
  llvm::DenseSet<llvm::Register> displaced_;
};

/// Which instruction reads a register last may have changed. For flags it has not, and later passes make
/// shorter code where they know it.
void forget_last_reads(MachineInstr& instruction, bool in_whole_function) {
  for (llvm::MachineOperand& source : instruction.all_uses()) {
    if (is_flags(source)) continue;
    source.setIsKill(false);
    if (in_whole_function && !instruction.isDebugInstr() && source.getReg())
      instruction.getMF()->getRegInfo().clearKillFlags(source.getReg());
  }
}

void make_moves(llvm::MachineFunction& function, std::span<const GroupMove> moves) {
  if (moves.empty()) return;
  // As in LLVM's schedulers, debug instructions move with the instruction before them.
  std::vector<llvm::SmallVector<MachineInstr*, 2>> moved(moves.size());
  for (size_t index = 0; index < moves.size(); ++index) {
    const Group& group = moves[index].moved;
    const auto end = llvm::skipDebugInstructionsForward(group.end(), group.block->end(), false);
    llvm::append_range(moved[index], llvm::make_pointer_range(llvm::make_range(group.begin(), end)));
  }

  DebugValues debug_values(function);
  for (size_t index = 0; index < moves.size(); ++index) {
    MachineBasicBlock* from = moves[index].moved.block;
    const Group& anchor = moves[index].anchor;
    for (MachineInstr* head : moved[index]) {
      anchor.block->splice(anchor.begin(), from, head);
      for (MachineInstr& each :
           llvm::make_range(head->getIterator(), llvm::getBundleEnd(head->getIterator())))
        forget_last_reads(each, from != anchor.block);
      if (from != anchor.block) debug_values.note_change_of_block(*head);
    }
  }
  debug_values.drop_stale();
}

}  // namespace

bool reorder(llvm::MachineFunction& function, const std::vector<double>& frequencies,
             llvm::AAResults* aliases, schedule::Settings settings) {
  LoweredFunction lowered = lower(function, frequencies, Grouping::ToBeMoved);
  std::optional<llvm::BatchAAResults> batch;
  if (aliases != nullptr) batch.emplace(*aliases);
  lowered.code.may_alias = [&](ir::InstructionId earlier, ir::InstructionId later) {
    const auto changes = [](const MachineInstr* access) { return !access->isDereferenceableInvariantLoad(); };
    for (const MachineInstr* first : llvm::make_filter_range(lowered.group_of(earlier).members, changes)) {
      for (const MachineInstr* second : llvm::make_filter_range(lowered.group_of(later).members, changes)) {
        if (first->mayAlias(batch ? &*batch : nullptr, *second, /*UseTBAA=*/true)) return true;
      }
    }
    return false;
  };
  settings.across_blocks = settings.across_blocks && !leaves_blocks_early(function);

  const analysis::Analysis analysis(lowered.code.program, analysis::Level::Bit);
  std::vector<GroupMove> moves;
  for (const auto [instruction, anchor] : schedule::schedule(lowered.code, analysis, settings))
    moves.push_back({lowered.group_of(instruction), lowered.group_of(anchor)});
  make_moves(function, moves);
  return !moves.empty();
}

bool bring_together(llvm::MachineFunction& function) {
  const std::vector<GroupMove> moves = gather(function);
  make_moves(function, moves);
  // What an instruction passed may have been the last reader of its sources.
  for (const GroupMove& move : moves) forget_last_reads(*move.moved.members.front(), true);
  return !moves.empty();
}

double surface_of(llvm::MachineFunction& function, const std::vector<double>& frequencies) {
  const LoweredFunction lowered = lower(function, frequencies, Grouping::Apart);
  return schedule::surface(lowered.code, analysis::Analysis(lowered.code.program, analysis::Level::Bit));
}

}  // namespace bec::plugin
