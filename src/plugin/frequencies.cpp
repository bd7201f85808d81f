#include "plugin/frequencies.h"

#include <llvm/CodeGen/MachineBlockFrequencyInfo.h>
#include <llvm/CodeGen/MachineBranchProbabilityInfo.h>
#include <llvm/CodeGen/MachineLoopInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>

#include "plugin/flags.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

/// The most iterations that we assume without a profile, where LLVM assumes up to 32. Loops that stop on
/// their data, such as searches, are often very short.
constexpr double counted_loop_trips = 8;
constexpr double search_loop_trips = 2;

/// Whether `reg` is the next value of an induction variable of `loop`.
bool is_counter(const llvm::MachineRegisterInfo& registers, const llvm::MachineLoop& loop,
                llvm::Register reg) {
  const llvm::MachineInstr* step = reg.isVirtual() ? registers.getVRegDef(reg) : nullptr;
  if (step == nullptr || !belongs_to(*step, arch::InstructionClass::CounterUpdate)) return false;
  return llvm::any_of(registers.use_nodbg_instructions(reg), [&](const llvm::MachineInstr& phi) {
    return phi.isPHI() && phi.getParent() == loop.getHeader() &&
           step->readsVirtualRegister(phi.getOperand(0).getReg());
  });
}

/// Whether the loop's exit does not test a counter. That can be seen only in SSA form, which is also where
/// the trip count matters most.
bool is_search(const llvm::MachineRegisterInfo& registers, const llvm::MachineLoop& loop) {
  if (!registers.isSSA()) return false;
  const llvm::MachineBasicBlock* exiting = loop.getExitingBlock();
  if (exiting == nullptr || exiting->terminators().empty()) return true;
  const llvm::MachineInstr& branch = *exiting->getFirstTerminator();
  // Flags may come from a comparison of the counter, or from its update.
  const llvm::MachineInstr* setter = setter_of_flags(branch);
  return llvm::none_of((setter != nullptr ? *setter : branch).operands(),
                       [&](const llvm::MachineOperand& compared) {
                         return compared.isReg() && is_counter(registers, loop, compared.getReg());
                       });
}

double estimated_trips(const llvm::MachineLoop& loop, const llvm::MachineBlockFrequencyInfo& estimate) {
  const llvm::MachineBasicBlock* header = loop.getHeader();
  llvm::BlockFrequency entries(0);
  for (const llvm::MachineBasicBlock* before : header->predecessors()) {
    if (loop.contains(before)) continue;
    entries += estimate.getBlockFreq(before) * estimate.getMBPI()->getEdgeProbability(before, header);
  }
  return static_cast<double>(estimate.getBlockFreq(header).getFrequency()) /
         std::max<uint64_t>(entries.getFrequency(), 1);
}

}  // namespace

std::vector<double> block_frequencies(const llvm::MachineFunction& function,
                                      const llvm::MachineLoopInfo& loops,
                                      const llvm::MachineBlockFrequencyInfo& estimate) {
  std::vector<double> frequencies(function.getNumBlockIDs());
  for (const llvm::MachineBasicBlock& block : function) {
    frequencies[block.getNumber()] = std::max(estimate.getBlockFreqRelativeToEntryBlock(&block), 1e-9);
  }
  if (function.getFunction().hasProfileData()) return frequencies;

  for (const llvm::MachineLoop* loop : loops.getLoopsInPreorder()) {
    const double max_trips = is_search(function.getRegInfo(), *loop) ? search_loop_trips : counted_loop_trips;
    const double scale = std::min(1.0, max_trips / estimated_trips(*loop, estimate));
    for (const llvm::MachineBasicBlock* block : loop->blocks()) frequencies[block->getNumber()] *= scale;
  }
  return frequencies;
}

}  // namespace bec::plugin
