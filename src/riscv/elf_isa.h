#pragma once

#include <string>
#include <vector>

#include "arch/family.h"
#include "riscv/isa.h"

namespace bec::riscv {

/// Every extension that any part of the file uses. Adds a note for what it guesses or leaves out, and throws
/// InputError if the file contradicts itself.
Isa isa_of_elf(const std::string& path, const arch::ElfIsaSources& sources, std::vector<std::string>& notes);

}  // namespace bec::riscv
