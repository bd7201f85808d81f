#pragma once

#include <cstdint>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "riscv/isa.h"

namespace bec::riscv {

/// The places where an ELF file speaks of its ISA.
struct ElfIsaSources {
  unsigned width = 32;
  uint32_t header_flags = 0;
  std::span<const uint8_t> attributes;    ///< The contents of that section, if there is one.
  std::set<std::string> mapping_symbols;  ///< The names of those that mark code.
};

/// Every extension that any part of the file uses. Adds a note for what it guesses or leaves out, and throws
/// InputError if the file contradicts itself.
Isa isa_of_elf(const std::string& path, const ElfIsaSources& sources, std::vector<std::string>& notes);

}  // namespace bec::riscv
