#pragma once

#include <string_view>

#include "riscv/isa.h"

namespace bec::riscv {

/// Takes "rv32imc" or the versioned form of ELF attributes. Throws InputError.
Isa parse_isa(std::string_view name);

/// With the usual extensions of every kind, to name an instruction that a program's own ISA lacks.
Isa widest_isa(unsigned width);

}  // namespace bec::riscv
