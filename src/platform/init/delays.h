#pragma once

#include "arch/architecture.h"
#include "machine/target.h"

namespace bec::platform::init {

/// Whether the function at this address can return, and it and its callees change nothing but registers and
/// their own frames. If its result is not used either, all that it does is to take time.
bool has_no_effect(const arch::Architecture& isa, const machine::Target& target, uint64_t function);

}  // namespace bec::platform::init
