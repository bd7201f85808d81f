#pragma once

#include "arch/compiler_target.h"

namespace bec::riscv {

/// `register_width` is 32 or 64.
const arch::CompilerTarget& compiler_target(unsigned register_width);

}  // namespace bec::riscv
