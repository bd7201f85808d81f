#pragma once

#include <llvm/ADT/DenseMap.h>
#include <llvm/IR/LLVMContext.h>
#include <llvm/IR/LegacyPassManager.h>

#include <memory>
#include <optional>

#include "schedule/strategy.h"

namespace llvm {
class TargetMachine;
class TargetPassConfig;
}  // namespace llvm

namespace bec::plugin {

/// Inserts the passes that follow a function's strategy.
using AddStrategyPasses = void (*)(llvm::TargetPassConfig&);

/// The identifier of LLVM's pass after which a module is ready for trials.
const void* last_pass_before_trials();

/// Compiles a module's functions as far as register allocation, only to see what comes out. It works on a
/// copy in a context of its own, so that the user gets no diagnostic or remark twice.
class TrialCompiler {
 public:
  TrialCompiler(const llvm::Module& module, const llvm::TargetMachine& target, AddStrategyPasses add_passes);
  ~TrialCompiler();

  /// Empty if the function cannot be compiled. The real compilation then says why.
  std::optional<schedule::Forecast> compile(const llvm::Function& function, size_t strategy);

 private:
  llvm::LLVMContext context_;
  std::unique_ptr<llvm::Module> copy_;
  llvm::DenseMap<const llvm::Function*, llvm::Function*> copies_;
  /// A target machine serves one pipeline at a time.
  std::unique_ptr<llvm::TargetMachine> target_;
  std::unique_ptr<llvm::legacy::FunctionPassManager> passes_;
  std::optional<schedule::Forecast> result_;
};

}  // namespace bec::plugin
