#include "plugin/counters.h"

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ScalarEvolution.h>
#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/PatternMatch.h>

namespace bec::plugin {
namespace {

using llvm::Instruction;

/// A PHI of a loop's header, and the addition of a constant that gives its next value.
struct Counter {
  llvm::PHINode* present;
  Instruction* next;
  Instruction::CastOps extension;  ///< What restores either from its low bits.
};

std::optional<Counter> as_wide_counter(llvm::PHINode& phi, const llvm::Loop& loop,
                                       llvm::ScalarEvolution& evolution, unsigned width) {
  namespace pattern = llvm::PatternMatch;
  if (!phi.getType()->isIntegerTy() || phi.getType()->getIntegerBitWidth() <= width ||
      phi.getNumIncomingValues() != 2 || loop.getLoopLatch() == nullptr)
    return std::nullopt;
  auto* next = llvm::dyn_cast<Instruction>(phi.getIncomingValueForBlock(loop.getLoopLatch()));
  if (next == nullptr ||
      !pattern::match(next, pattern::m_Add(pattern::m_Specific(&phi), pattern::m_ConstantInt())))
    return std::nullopt;

  const std::array values = {evolution.getSCEV(&phi), evolution.getSCEV(next)};
  if (llvm::all_of(values,
                   [&](auto* value) { return evolution.getUnsignedRange(value).getActiveBits() <= width; }))
    return Counter{&phi, next, Instruction::ZExt};
  if (llvm::all_of(values,
                   [&](auto* value) { return evolution.getSignedRange(value).getMinSignedBits() <= width; }))
    return Counter{&phi, next, Instruction::SExt};
  return std::nullopt;
}

/// It may end in a hint about the instruction that follows it, and no new one may come between the two.
bool has_inline_assembly(const llvm::Function& function) {
  return llvm::any_of(llvm::instructions(function), [](const Instruction& instruction) {
    const auto* call = llvm::dyn_cast<llvm::CallBase>(&instruction);
    return call != nullptr && call->isInlineAsm();
  });
}

/// Where the value of `use` must be ready.
Instruction* place_of(const llvm::Use& use) {
  auto* user = llvm::cast<Instruction>(use.getUser());
  const auto* phi = llvm::dyn_cast<llvm::PHINode>(user);
  return phi != nullptr ? phi->getIncomingBlock(use)->getTerminator() : user;
}

/// Each reader gets an extension of its own, since instruction selection looks through one only within a
/// block.
void read_narrow(Instruction& wide, llvm::Value* narrow, Instruction::CastOps extension) {
  // A PHI that lists a block twice must list the same value.
  llvm::DenseMap<Instruction*, llvm::Value*> extended;
  for (llvm::Use& use : llvm::make_early_inc_range(wide.uses())) {
    Instruction* place = place_of(use);
    llvm::Value*& value = extended[place];
    if (value == nullptr) value = llvm::IRBuilder<>(place).CreateCast(extension, narrow, wide.getType());
    use.set(value);
  }
}

void narrow(const Counter& counter, unsigned width) {
  llvm::IRBuilder<> builder(counter.present);
  llvm::Type* type = builder.getIntNTy(width);
  llvm::PHINode* present = builder.CreatePHI(type, 2);
  builder.SetInsertPoint(counter.next);
  llvm::Value* next = builder.CreateAdd(present, builder.CreateTrunc(counter.next->getOperand(1), type));
  for (const llvm::Use& input : counter.present->incoming_values()) {
    builder.SetInsertPoint(place_of(input));
    present->addIncoming(input == counter.next ? next : builder.CreateTrunc(input, type),
                         counter.present->getIncomingBlock(input));
  }
  // The two read each other, and those reads need no extension.
  counter.present->replaceUsesOfWith(counter.next, llvm::PoisonValue::get(counter.next->getType()));
  read_narrow(*counter.next, next, counter.extension);
  counter.next->eraseFromParent();
  read_narrow(*counter.present, present, counter.extension);
  counter.present->eraseFromParent();
}

}  // namespace

unsigned narrow_counters(const llvm::LoopInfo& loops, llvm::ScalarEvolution& evolution, unsigned width) {
  if (loops.empty() || has_inline_assembly(*loops.getTopLevelLoops().front()->getHeader()->getParent()))
    return 0;
  unsigned narrowed = 0;
  for (const llvm::Loop* loop : loops.getLoopsInPreorder()) {
    // The result of an `invoke` or an `asm goto` is not ready before the end of its block.
    if (llvm::any_of(llvm::predecessors(loop->getHeader()), [](const llvm::BasicBlock* before) {
          return !llvm::isa<llvm::BranchInst, llvm::SwitchInst>(before->getTerminator());
        }))
      continue;
    std::vector<Counter> counters;
    for (llvm::PHINode& phi : loop->getHeader()->phis()) {
      if (const auto counter = as_wide_counter(phi, *loop, evolution, width)) counters.push_back(*counter);
    }
    if (!counters.empty()) evolution.forgetTopmostLoop(loop);
    for (const Counter& counter : counters) narrow(counter, width);
    narrowed += counters.size();
  }
  return narrowed;
}

}  // namespace bec::plugin
