#include "plugin/loop_updates.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/CodeGen/MachineLoopInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>

#include "plugin/flags.h"
#include "plugin/lowering.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineBasicBlock;
using llvm::MachineInstr;
using llvm::MachineOperand;
using llvm::Register;

/// A loop with more variables spills anyway. The limit also bounds a quadratic search.
constexpr size_t max_variables = 32;

/// What sets the flags for the block's branch, if it comes just before that.
MachineInstr* closing_comparison(MachineBasicBlock& block) {
  const auto branch = block.getFirstTerminator();
  if (branch == block.end() || branch == block.begin()) return nullptr;
  MachineInstr& before = *llvm::prev_nodbg(branch, block.begin());
  return setter_of_flags(*branch) == &before ? &before : nullptr;
}

class LoopUpdater {
 public:
  LoopUpdater(const llvm::MachineLoop& loop, MachineBasicBlock& latch)
      : loop_(loop),
        latch_(latch),
        registers_(latch.getParent()->getRegInfo()),
        target_(target_of(*latch.getParent())),
        comparison_(closing_comparison(latch)),
        may_write_flags_(place_without_flags(latch, end()) == end()) {}

  bool run() {
    if (llvm::range_size(loop_.getHeader()->phis()) > max_variables) return false;
    for (MachineInstr& phi : loop_.getHeader()->phis()) consider(phi);
    if (!is_profitable()) return false;
    for (Update& update : updates_) {
      if (update.instruction == nullptr) make_copy_explicit(update);
    }
    // An update goes last once no other that is still to be placed reads its variable.
    while (!updates_.empty()) {
      auto* next = llvm::find_if(updates_, [&](const Update& update) {
        return llvm::none_of(updates_, [&](const Update& other) {
          return &other != &update && other.instruction->readsVirtualRegister(update.variable);
        });
      });
      if (next == updates_.end()) next = updates_.begin();  // A cycle, which costs a move in any order.
      sink(*next->instruction);
      updates_.erase(next);
    }
    return true;
  }

  unsigned saved_moves() const { return saved_moves_; }

 private:
  struct Update {
    Register variable;
    MachineOperand* input;      ///< The operand of the variable's PHI that comes from the latch.
    MachineInstr* instruction;  ///< Makes the input. Null if that is the present value of another variable.
  };

  /// Where the updates go.
  MachineBasicBlock::iterator end() const {
    return comparison_ != nullptr ? comparison_ : latch_.getFirstTerminator();
  }

  void consider(MachineInstr& phi) {
    for (MachineOperand& input : phi.all_uses()) {
      if (phi.getOperand(input.getOperandNo() + 1).getMBB() != &latch_ || input.getSubReg() != 0) continue;
      MachineInstr* definition = registers_.getVRegDef(input.getReg());
      if (definition == nullptr || definition == &phi) return;
      if (definition->isPHI() && definition->getParent() == loop_.getHeader()) {
        if (target_.can_move(*latch_.getParent(), input.getReg()))
          updates_.push_back({phi.getOperand(0).getReg(), &input, nullptr});
      } else if (can_go_last(*definition) && llvm::none_of(updates_, [&](const Update& other) {
                   return other.instruction == definition;
                 })) {
        updates_.push_back({phi.getOperand(0).getReg(), &input, definition});
      }
      return;
    }
  }

  bool can_go_last(const MachineInstr& instruction) const {
    if (instruction.getParent() != &latch_ || instruction.isPHI() || instruction.hasUnmodeledSideEffects() ||
        !computation_of(instruction) || &instruction == comparison_ ||
        (!may_write_flags_ && writes_flags(instruction))) {
      return false;
    }
    const auto is_stable = [&](const MachineOperand& source) {
      return !source.getReg().isPhysical() || registers_.isConstantPhysReg(source.getReg());
    };
    const auto comes_later = [&](const MachineInstr& user) {
      return user.getParent() != &latch_ || user.isPHI() || user.isTerminator() || &user == comparison_;
    };
    return llvm::all_of(instruction.all_uses(), is_stable) &&
           llvm::all_of(registers_.use_nodbg_instructions(instruction.getOperand(0).getReg()), comes_later);
  }

  /// Whether a variable is copied to another, or is read after its next value has been computed.
  bool is_profitable() const {
    if (llvm::any_of(updates_, [](const Update& update) { return update.instruction == nullptr; }))
      return true;
    llvm::SmallVector<Register> outdated;
    for (const MachineInstr& instruction : llvm::make_range(latch_.getFirstNonPHI(), end())) {
      if (instruction.isDebugInstr()) continue;
      for (const MachineOperand& source : instruction.all_uses()) {
        if (llvm::is_contained(outdated, source.getReg())) return true;
      }
      for (const Update& update : updates_) {
        if (update.instruction == &instruction) outdated.push_back(update.variable);
      }
    }
    return false;
  }

  /// Turns the PHI's implied `e = d` into a real move, since the coalescer would often merge the wrong ends
  /// of a COPY. Code after the loop then reads the move's result. Otherwise it would keep `d` live past its
  /// own update, which costs another move.
  void make_copy_explicit(Update& update) {
    const Register copied = update.input->getReg();
    const Register copy = registers_.cloneVirtualRegister(copied);
    update.instruction = &target_.append_move(latch_, copy, copied);
    update.input->setReg(copy);
    if (loop_.getExitingBlock() != &latch_) return;
    bool read_after_loop = false;
    for (MachineOperand& use : llvm::make_early_inc_range(registers_.use_nodbg_operands(copied))) {
      if (loop_.contains(use.getParent())) continue;
      use.setReg(copy);
      read_after_loop = true;
    }
    registers_.clearKillFlags(copy);
    saved_moves_ += read_after_loop &&
                    llvm::any_of(updates_, [&](const Update& other) { return other.variable == copied; });
  }

  /// Moves an instruction, and the debug values of its result, to the end of the latch.
  void sink(MachineInstr& instruction) {
    llvm::SmallVector<MachineInstr*> moved = {&instruction};
    for (MachineInstr& later :
         llvm::make_range(std::next(instruction.getIterator()), latch_.getFirstInstrTerminator())) {
      if (later.isDebugValue() && later.hasDebugOperandForReg(instruction.getOperand(0).getReg()))
        moved.push_back(&later);
    }
    for (MachineInstr* each : moved) latch_.splice(end(), &latch_, each);
    for (const MachineOperand& source : instruction.all_uses()) {
      if (source.getReg()) registers_.clearKillFlags(source.getReg());
    }
  }

  const llvm::MachineLoop& loop_;
  MachineBasicBlock& latch_;
  llvm::MachineRegisterInfo& registers_;
  const arch::CompilerTarget& target_;
  MachineInstr* const comparison_;
  const bool may_write_flags_;  ///< At the end.
  llvm::SmallVector<Update> updates_;
  unsigned saved_moves_ = 0;
};

}  // namespace

unsigned update_in_place(const llvm::MachineLoopInfo& loops, std::vector<unsigned>& saved_steps) {
  unsigned changed = 0;
  for (const llvm::MachineLoop* loop : loops.getLoopsInPreorder()) {
    MachineBasicBlock* latch = loop->getLoopLatch();
    if (latch == nullptr || loops.getLoopFor(latch) != loop || latch->hasEHPadSuccessor() ||
        latch->mayHaveInlineAsmBr())
      continue;
    LoopUpdater updater(*loop, *latch);
    changed += updater.run();
    saved_steps[latch->getNumber()] += updater.saved_moves();
  }
  return changed;
}

}  // namespace bec::plugin
