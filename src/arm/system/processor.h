#pragma once

#include "arch/processor.h"
#include "arm/isa.h"

namespace bec::arm {

std::unique_ptr<const arch::Processor> make_processor(const Isa& isa, arch::Wiring wiring);

}  // namespace bec::arm
