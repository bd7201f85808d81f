#include "plugin/protection/quiet_calls.h"

#include <llvm/ADT/SetVector.h>
#include <llvm/CodeGen/MachineBasicBlock.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/IntrinsicInst.h>

#include "protect/check_sites.h"

namespace bec::plugin {
namespace {

using llvm::Function;

/// Adds what it calls to `callees`, which must be quiet too.
bool is_quiet(const llvm::Instruction& instruction, llvm::SetVector<const Function*>& callees) {
  if (llvm::isa<llvm::LoadInst>(instruction)) return true;
  if (instruction.isVolatile() || instruction.isAtomic()) return false;
  const auto* call = llvm::dyn_cast<llvm::CallBase>(&instruction);
  if (call == nullptr || llvm::isa<llvm::MemIntrinsic>(call)) return true;
  if (const auto* intrinsic = llvm::dyn_cast<llvm::IntrinsicInst>(call))
    return intrinsic->isAssumeLikeIntrinsic() || !intrinsic->mayHaveSideEffects();
  if (call->getCalledFunction() == nullptr) return false;
  callees.insert(call->getCalledFunction());
  return true;
}

bool is_quiet(const Function& root) {
  llvm::SetVector<const Function*> reached;
  reached.insert(&root);
  for (size_t index = 0; index < reached.size(); ++index) {
    const Function& function = *reached[index];
    if (protect::is_quiet_routine(function.getName())) continue;
    if (function.isDeclaration() || function.isInterposable() || function.doesNotReturn()) return false;
    for (const llvm::Instruction& instruction : llvm::instructions(function)) {
      if (!is_quiet(instruction, reached)) return false;
    }
  }
  return true;
}

}  // namespace

bool QuietCalls::contains(const llvm::MachineInstr& instruction) {
  if (!instruction.isCall() || instruction.isReturn() || instruction.getParent()->hasEHPadSuccessor())
    return false;
  for (const llvm::MachineOperand& operand : instruction.explicit_operands()) {
    if (operand.isSymbol()) return protect::is_quiet_routine(operand.getSymbolName());
    const auto* callee = operand.isGlobal() ? llvm::dyn_cast<Function>(operand.getGlobal()) : nullptr;
    if (callee == nullptr) continue;
    const auto [entry, is_new] = known_.try_emplace(callee);
    if (is_new) entry->second = is_quiet(*callee);
    return entry->second;
  }
  return false;
}

}  // namespace bec::plugin
