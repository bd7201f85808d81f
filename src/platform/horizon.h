#pragma once

#include "platform/guest.h"

namespace bec::platform {

/// SYMBOL@K or ADDRESS@K. Throws InputError.
machine::Horizon resolve_horizon(const binary::Executable& executable, const std::string& text);

/// Gives the guest the horizon of its options, with the ending there and notes on what it means. The
/// fault-free run must be settled, since the count of arrivals would hide its endless loops. Throws
/// InputError if that run never gets there.
void add_horizon(Guest& guest);

}  // namespace bec::platform
