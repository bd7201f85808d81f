#include "isas/protection_targets.h"

#include <llvm/TargetParser/Triple.h>

#include "arm/compiler/protection.h"
#include "riscv/compiler/protection.h"

namespace bec::isas {

const arch::ProtectionTarget& protection_target(const llvm::Triple& triple) {
  return triple.isRISCV() ? riscv::protection_target() : arm::protection_target();
}

}  // namespace bec::isas
