#pragma once

#include <vector>

#include "harden/listing.h"

namespace bec::harden {

/// By step, whether the plugin will let no check wait past it. `may_be_volatile` is by step too.
std::vector<bool> find_barriers(const Listing& listing, const std::vector<bool>& may_be_volatile);

}  // namespace bec::harden
