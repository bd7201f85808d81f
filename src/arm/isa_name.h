#pragma once

#include "arm/isa.h"

namespace bec::arm {

/// As compilers take it after -march=, such as "armv7e-m+fp".
std::string name_of(const Isa& isa);

/// Whether it starts like the name of an Arm architecture or core.
bool looks_like_isa_name(std::string_view name);

/// Takes an architecture or a core, and then extensions. Throws InputError.
Isa parse_isa(std::string_view name);

/// The least that has all of both.
Isa unite(const Isa& one, const Isa& other);

}  // namespace bec::arm
