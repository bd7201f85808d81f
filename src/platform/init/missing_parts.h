#pragma once

#include "platform/init/draft.h"
#include "platform/verdict/handler_tracker.h"

namespace bec::platform::init {

/// Adds the block of registers, stub, CSR or no-op for lack of which the program raises an exception. Returns
/// false if it looks like the program's own fault. `jump` is the call or jump that led to the instruction, if
/// one did.
bool add_missing_part(const binary::Executable& executable, const machine::Target& target,
                      const HandlerEntry& entry, std::optional<uint64_t> jump, Draft& draft);

}  // namespace bec::platform::init
