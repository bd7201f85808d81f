#pragma once

#include "arch/compiler_target.h"

namespace llvm {
class Triple;
}  // namespace llvm

namespace bec::arm {

/// Whether the triple is one of the M profile, up to ARMv8.0-M.
bool can_compile_for(const llvm::Triple& triple);

const arch::CompilerTarget& compiler_target();

}  // namespace bec::arm
