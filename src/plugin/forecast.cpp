#include "plugin/forecast.h"

#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/CodeGen/PseudoSourceValue.h>

#include "plugin/reordering.h"
#include "plugin/target.h"
#include "schedule/spills.h"

namespace bec::plugin {
namespace {

/// A callee-saved register is stored on entry and loaded on return.
constexpr unsigned steps_to_save = 2;

std::vector<schedule::SpillBlock> spill_blocks(const llvm::MachineFunction& function,
                                               const std::vector<double>& frequencies) {
  std::vector<schedule::SpillBlock> blocks(function.getNumBlockIDs());
  for (const llvm::MachineBasicBlock& block : function) {
    schedule::SpillBlock& described = blocks[block.getNumber()];
    described.frequency = frequencies[block.getNumber()];
    for (const llvm::MachineBasicBlock* before : block.predecessors())
      described.predecessors.push_back(before->getNumber());
    for (const llvm::MachineInstr& instruction : block) {
      for (const llvm::MachineMemOperand* access : instruction.memoperands()) {
        const auto* slot =
            llvm::dyn_cast_or_null<llvm::FixedStackPseudoSourceValue>(access->getPseudoValue());
        if (slot != nullptr && slot->getFrameIndex() >= 0 &&
            function.getFrameInfo().isSpillSlotObjectIndex(slot->getFrameIndex()))
          described.accesses.push_back({uint32_t(slot->getFrameIndex()), access->isStore(), described.steps});
      }
      // Most jumps go when the blocks are placed.
      if (!instruction.isUnconditionalBranch()) described.steps += expected_steps(instruction);
    }
  }
  return blocks;
}

std::vector<unsigned> slot_bits(const llvm::MachineFrameInfo& frame) {
  std::vector<unsigned> bits(frame.getObjectIndexEnd());
  for (int slot = 0; slot < frame.getObjectIndexEnd(); ++slot) {
    if (!frame.isDeadObjectIndex(slot) && frame.isSpillSlotObjectIndex(slot))
      bits[slot] = frame.getObjectSize(slot) * CHAR_BIT;
  }
  return bits;
}

unsigned saved_registers(const llvm::MachineFunction& function) {
  const llvm::MachineRegisterInfo& registers = function.getRegInfo();
  const llvm::MCRegister return_address = registers.getTargetRegisterInfo()->getRARegister();
  unsigned saved = 0;
  for (const llvm::MCPhysReg* reg = registers.getCalleeSavedRegs(); reg != nullptr && *reg != 0; ++reg)
    saved += *reg != return_address && registers.isPhysRegModified(*reg);
  return saved;
}

}  // namespace

schedule::Forecast forecast(llvm::MachineFunction& function, const std::vector<double>& frequencies) {
  const unsigned width = target_of(function).register_width();
  const unsigned saved = saved_registers(function);
  const std::vector<schedule::SpillBlock> blocks = spill_blocks(function, frequencies);
  double steps = steps_to_save * saved;
  for (const schedule::SpillBlock& block : blocks) steps += block.frequency * block.steps;
  return {.steps = steps,
          // The stack pointer is exposed throughout, though the code does not show that yet.
          .register_surface = surface_of(function, frequencies) + steps * width,
          .spill_surface = schedule::spill_surface(blocks, slot_bits(function.getFrameInfo())),
          .saved_bits = saved * width};
}

}  // namespace bec::plugin
