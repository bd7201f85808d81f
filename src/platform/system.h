#pragma once

#include <memory>

#include "machine/hart.h"
#include "riscv/isa.h"

namespace bec::platform {

/// The surroundings of a RISC-V program: it prints and exits by Linux system calls.
std::shared_ptr<const machine::Environment> make_system(const riscv::Isa& isa);

}  // namespace bec::platform
