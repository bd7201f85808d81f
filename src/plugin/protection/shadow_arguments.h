#pragma once

#include <llvm/ADT/DenseSet.h>
#include <llvm/CodeGen/MachineFunction.h>

namespace bec::plugin {

/// An argument has no shadow from its check in the caller to its copy in the callee. Where only protected
/// code of the same file can call a function, the shadows travel in the argument registers that it leaves
/// free.
class ShadowArguments {
 public:
  struct Pair {
    llvm::Register value;
    llvm::Register shadow;
  };
  using Pairs = llvm::SmallVector<Pair, 4>;

  ShadowArguments() = default;
  ShadowArguments(const llvm::Module& module,
                  llvm::function_ref<bool(const llvm::Function&)> is_wholly_protected);

  Pairs received_by(const llvm::MachineFunction& function) const;

  /// What a call must pass, in case its callee expects it.
  Pairs passed_by(const llvm::MachineInstr& call) const;

  /// Whether the call is sure to reach a function that takes those over, so that they need no check.
  bool are_taken_over(const llvm::MachineInstr& call) const;

 private:
  llvm::DenseSet<const llvm::Value*> receivers_;
  llvm::DenseSet<const llvm::Function*> callers_;
};

}  // namespace bec::plugin
