#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "riscv/isa.h"

namespace bec::riscv {

/// Takes "rv32imc" or the versioned form of ELF attributes. Throws InputError.
Isa parse_isa(std::string_view name);

/// With the usual extensions of every kind, to name an instruction that a program's own ISA lacks.
Isa widest_isa(unsigned width);

/// That of most microcontrollers, for a file that names none.
Isa usual_isa(unsigned width);

/// 32 or 64, if the name starts as that of an ISA does.
std::optional<unsigned> width_in_name(std::string_view name);

/// The ISA with the base of the first name and the extensions of all, each of which has a `width_in_name`.
/// It takes any order and version, as toolchains need, and adds a note on `path` for what it leaves out.
Isa unite_isas(std::span<const std::string> names, const std::string& path, std::vector<std::string>& notes);

}  // namespace bec::riscv
