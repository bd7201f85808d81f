#pragma once

#include "arch/family.h"

/// The one place that knows which instruction sets there are.
namespace bec::isas {

/// A file that does not name its processor is taken to be for the first.
std::span<const arch::Family* const> families();

/// As in "RISC-V or Arm".
std::string family_names();

/// Null if bec has none for it.
const arch::Family* family_of_elf(uint16_t machine);

/// The family that has an ISA of this name, or else the first.
const arch::Family& family_of(std::string_view isa);

/// Throws InputError.
inline arch::ArchitecturePointer parse_isa(std::string_view name) { return family_of(name).parse(name); }

}  // namespace bec::isas
