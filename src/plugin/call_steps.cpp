#include "plugin/call_steps.h"

#include <llvm/ADT/SCCIterator.h>
#include <llvm/Analysis/CallGraph.h>
#include <llvm/CodeGen/MachineInstr.h>
#include <llvm/IR/IntrinsicInst.h>
#include <llvm/IR/Module.h>

#include <cmath>

#include "plugin/frequencies.h"

namespace bec::plugin {
namespace {

constexpr llvm::StringLiteral attribute = "bec-steps";
/// A guess for a callee that is recursive, indirect or in another file.
constexpr unsigned unknown_call_steps = 32;
/// It keeps the sums of a block's steps from overflowing.
constexpr double max_call_steps = 10'000;

unsigned steps_of(const llvm::Value* callee) {
  const auto* function = llvm::dyn_cast_or_null<llvm::Function>(callee);
  return function != nullptr ? function->getFnAttributeAsParsedInteger(attribute, unknown_call_steps)
                             : unknown_call_steps;
}

/// Each instruction of the IR counts as one step, but for those that seldom leave any code.
unsigned steps_of(const llvm::BasicBlock& block) {
  unsigned steps = 0;
  for (const llvm::Instruction& instruction : block) {
    if (llvm::isa<llvm::PHINode, llvm::CastInst, llvm::AllocaInst, llvm::CmpInst>(instruction)) continue;
    if (const auto* intrinsic = llvm::dyn_cast<llvm::IntrinsicInst>(&instruction)) {
      steps += intrinsic->isAssumeLikeIntrinsic() ? 0 : 1;
    } else if (const auto* call = llvm::dyn_cast<llvm::CallBase>(&instruction)) {
      steps += call->isInlineAsm() ? 1 : steps_of(call->getCalledOperand());
    } else {
      ++steps;
    }
  }
  return steps;
}

}  // namespace

void estimate_call_steps(llvm::Module& module) {
  llvm::CallGraph graph(module);
  // Callees come before their callers.
  for (auto component = llvm::scc_begin(&graph); !component.isAtEnd(); ++component) {
    for (const llvm::CallGraphNode* node : *component) {
      llvm::Function* function = node->getFunction();
      if (function == nullptr || function->isDeclaration() || function->isInterposable() ||
          function->use_empty())
        continue;
      const BlockFrequencies frequencies = block_frequencies(*function);
      double steps = 1;
      for (const llvm::BasicBlock& block : *function) steps += frequencies.lookup(&block) * steps_of(block);
      function->addFnAttr(attribute, std::to_string(std::lround(std::min(steps, max_call_steps))));
    }
  }
}

unsigned steps_of_call(const llvm::MachineInstr& call) {
  for (const llvm::MachineOperand& operand : call.operands()) {
    if (operand.isGlobal()) return steps_of(operand.getGlobal());
  }
  return unknown_call_steps;
}

}  // namespace bec::plugin
