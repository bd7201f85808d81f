#pragma once

#include "arch/architecture.h"
#include "arm/isa.h"

namespace bec::arm {

inline constexpr Isa widest_isa{Isa::Version::V8Mainline, true, Isa::Floats::V5Double};

arch::ArchitecturePointer make_architecture(const Isa& isa);

}  // namespace bec::arm
