#include "isas/compiler_targets.h"

#include <llvm/TargetParser/Triple.h>

#include "arm/compiler/target.h"
#include "riscv/compiler/target.h"

namespace bec::isas {

const arch::CompilerTarget* find_compiler_target(const llvm::Triple& triple) {
  if (triple.isRISCV()) return &riscv::compiler_target(triple.isRISCV64() ? 64 : 32);
  if (arm::can_compile_for(triple)) return &arm::compiler_target();
  return nullptr;
}

std::string_view compiler_target_names() { return "RISC-V or Cortex-M (ARMv6-M to ARMv8.0-M)"; }

}  // namespace bec::isas
