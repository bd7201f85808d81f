#pragma once

#include "arch/architecture.h"
#include "arch/debug_view.h"

namespace bec::arm {

arch::DebugView debug_view(const arch::Architecture& isa);

}  // namespace bec::arm
