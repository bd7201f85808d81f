#include "plugin/placement.h"

#include <llvm/ADT/STLExtras.h>

#include "plugin/target.h"

namespace bec::plugin {
namespace {

using llvm::MachineInstr;

const MachineInstr* previous(const MachineInstr& instruction) {
  const MachineInstr* before = instruction.getPrevNode();
  while (before != nullptr && before->isDebugInstr()) before = before->getPrevNode();
  return before;
}

}  // namespace

bool must_keep_place(const MachineInstr& instruction) {
  const MachineInstr* before = previous(instruction);
  const arch::CompilerTarget& target = target_of(instruction);
  return target.must_keep_place(instruction) || instruction.getPostInstrSymbol() != nullptr ||
         (before != nullptr && target.binds_to_next(*before));
}

bool has_trailing_hint(const llvm::MachineFunction& function) {
  const auto binds_to_next = [&](const MachineInstr& each) {
    return target_of(function).binds_to_next(each);
  };
  return function.hasInlineAsm() && llvm::any_of(function, [&](const llvm::MachineBasicBlock& block) {
           return llvm::any_of(block, binds_to_next);
         });
}

}  // namespace bec::plugin
