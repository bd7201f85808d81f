#include "plugin/reordering.h"

#include <llvm/Analysis/AliasAnalysis.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>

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
    for (MachineBasicBlock& block : function_) {
      llvm::DenseMap<llvm::Register, const MachineInstr*> latest;
      for (MachineInstr& instruction : block) {
        for (const llvm::MachineOperand& result : instruction.all_defs())
          latest[result.getReg()] = &instruction;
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

void apply(llvm::MachineFunction& function, const LoweredFunction& lowered,
           std::span<const schedule::Move> moves) {
  // As in LLVM's schedulers, debug instructions move with the instruction before them.
  std::vector<llvm::SmallVector<MachineInstr*, 2>> followers(moves.size());
  for (size_t index = 0; index < moves.size(); ++index) {
    MachineInstr* next = lowered.locations[moves[index].instruction].instruction->getNextNode();
    for (; next != nullptr && next->isDebugInstr(); next = next->getNextNode())
      followers[index].push_back(next);
  }

  DebugValues debug_values(function);
  for (size_t index = 0; index < moves.size(); ++index) {
    const auto [from, instruction] = lowered.locations[moves[index].instruction];
    const auto [to, anchor] = lowered.locations[moves[index].anchor];
    const auto place = anchor != nullptr ? MachineBasicBlock::iterator(anchor) : to->end();
    to->splice(place, from, instruction);
    instruction->clearKillInfo();
    if (from != to) {
      debug_values.note_change_of_block(*instruction);
      for (const llvm::MachineOperand& source : instruction->all_uses()) {
        function.getRegInfo().clearKillFlags(source.getReg());
      }
    }
    for (MachineInstr* follower : followers[index]) to->splice(place, from, follower);
  }
  debug_values.drop_stale();
}

}  // namespace

bool reorder(llvm::MachineFunction& function, const std::vector<double>& frequencies,
             llvm::AAResults* aliases, schedule::Settings settings) {
  LoweredFunction lowered = lower(function, frequencies);
  std::optional<llvm::BatchAAResults> batch;
  if (aliases != nullptr) batch.emplace(*aliases);
  lowered.code.may_alias = [&](ir::InstructionId earlier, ir::InstructionId later) {
    const MachineInstr& first = *lowered.locations[earlier].instruction;
    const MachineInstr& second = *lowered.locations[later].instruction;
    return !first.isDereferenceableInvariantLoad() && !second.isDereferenceableInvariantLoad() &&
           first.mayAlias(batch ? &*batch : nullptr, second, /*UseTBAA=*/true);
  };
  settings.across_blocks = settings.across_blocks && !leaves_blocks_early(function);

  const analysis::Analysis analysis(lowered.code.program, analysis::Level::Bit);
  const std::vector<schedule::Move> moves = schedule::schedule(lowered.code, analysis, settings);
  if (!moves.empty()) apply(function, lowered, moves);
  return !moves.empty();
}

double surface_of(llvm::MachineFunction& function, const std::vector<double>& frequencies) {
  const LoweredFunction lowered = lower(function, frequencies);
  return schedule::surface(lowered.code, analysis::Analysis(lowered.code.program, analysis::Level::Bit));
}

}  // namespace bec::plugin
