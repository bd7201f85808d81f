#pragma once

#include <llvm/ADT/DenseSet.h>
#include <llvm/CodeGen/MachineBasicBlock.h>

/// Where condition flags are live, as LLVM sees it: an instruction that writes one flag of a register writes
/// all. On a target without flags, none ever is.
namespace bec::plugin {

bool is_flags(const llvm::MachineOperand& operand);
bool writes_flags(const llvm::MachineInstr& instruction);
bool is_entered_with_flags(const llvm::MachineBasicBlock& block);

/// The instructions of the block, those within bundles too, after which a flag may still be read.
llvm::DenseSet<const llvm::MachineInstr*> followed_by_live_flags(const llvm::MachineBasicBlock& block);

/// The last place up to `place` where no flag is live, so that an instruction put there may overwrite them.
std::optional<llvm::MachineBasicBlock::iterator> place_without_flags(llvm::MachineBasicBlock& block,
                                                                     llvm::MachineBasicBlock::iterator place);

/// The instruction of its block that sets the flags which `reader` reads, if there is one.
const llvm::MachineInstr* setter_of_flags(const llvm::MachineInstr& reader);

}  // namespace bec::plugin
