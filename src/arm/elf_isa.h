#pragma once

#include "arch/family.h"
#include "arm/isa.h"

namespace bec::arm {

/// That of most microcontrollers: a Cortex-M4 without its float unit.
inline constexpr Isa usual_isa{Isa::Version::V7, true};

/// Throws InputError if the file is not for an M-profile core.
Isa isa_of_elf(const std::string& path, const arch::ElfIsaSources& sources, std::vector<std::string>& notes);

}  // namespace bec::arm
