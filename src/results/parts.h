#pragma once

#include "results/store.h"

/// Campaigns on several parts of one fault space, and how they become one.
namespace bec::results {

/// What a file starts with that holds all of these. Throws InputError unless they are finished campaigns on
/// disjoint parts of one fault space.
Preamble join_parts(std::span<const Store> parts);

/// Whether the campaign `wanted` has all the faults of `held` and more, with the same outcomes. Throws
/// InputError if it has, but cannot take them over.
bool grows(const Store& held, const Header& wanted);

}  // namespace bec::results
