#pragma once

#include "arch/family.h"

namespace bec::riscv {

/// The only way into this folder for code that reads or runs programs.
const arch::Family& family();

}  // namespace bec::riscv
