#pragma once

#include <llvm/ADT/DenseMap.h>
#include <llvm/CodeGen/MachineInstr.h>

namespace bec::plugin {

/// Finds the calls that do nothing that can be seen outside the program, so that a check can wait past them.
class QuietCalls {
 public:
  bool contains(const llvm::MachineInstr& instruction);

 private:
  llvm::DenseMap<const llvm::Function*, bool> known_;
};

}  // namespace bec::plugin
