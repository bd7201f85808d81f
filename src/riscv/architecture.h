#pragma once

#include "arch/architecture.h"
#include "riscv/isa.h"

namespace bec::riscv {

arch::ArchitecturePointer make_architecture(const Isa& isa);

}  // namespace bec::riscv
