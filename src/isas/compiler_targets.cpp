#include "isas/compiler_targets.h"

#include <llvm/TargetParser/Triple.h>

#include "riscv/compiler/target.h"

namespace bec::isas {

const arch::CompilerTarget* find_compiler_target(const llvm::Triple& triple) {
  if (triple.isRISCV()) return &riscv::compiler_target(triple.isRISCV64() ? 64 : 32);
  return nullptr;
}

std::string_view compiler_target_names() { return "RISC-V"; }

}  // namespace bec::isas
