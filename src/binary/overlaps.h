#pragma once

#include "binary/combine.h"

namespace bec::binary {

/// Makes the parts agree on every byte that several load, and takes from images what an ELF file has too.
/// Throws InputError where they really differ.
void resolve_overlaps(std::span<Part> parts);

/// An address at which both parts keep something while they run, though it is not loaded there for both: a
/// bootloader and its application often use the same RAM in turn.
std::optional<uint64_t> shared_ram(const Part& first, const Part& second);

}  // namespace bec::binary
