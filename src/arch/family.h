#pragma once

#include <set>

#include "arch/architecture.h"

namespace bec::arch {

struct DebugView;

/// The places where an ELF file speaks of its ISA.
struct ElfIsaSources {
  unsigned width = 32;
  uint32_t header_flags = 0;
  std::span<const uint8_t> attributes;    ///< The contents of that section, if there is one.
  std::set<std::string> mapping_symbols;  ///< The names of those that mark code.
};

/// The instruction sets of one kind of processor, and the ways in which files and users name them. Each
/// function that takes `notes` adds one for whatever it guesses or leaves out.
class Family {
 public:
  virtual ~Family() = default;

  virtual std::string_view name() const = 0;
  virtual uint16_t elf_machine() const = 0;
  virtual uint32_t attributes_section_type() const = 0;
  /// Whether an ELF symbol of this name says that code starts there.
  virtual bool marks_code(std::string_view symbol) const = 0;

  /// The bits of a function symbol's value, and of the entry point, that are no part of the address.
  virtual uint64_t code_pointer_bits() const { return 0; }

  /// With every extension that any part of the file uses. Throws InputError if the file contradicts itself.
  virtual ArchitecturePointer of_elf(const std::string& path, const ElfIsaSources& sources,
                                     std::vector<std::string>& notes) const = 0;

  /// Whether the name starts as those of this family do.
  virtual bool recognises(std::string_view isa) const = 0;
  /// Throws InputError.
  virtual ArchitecturePointer parse(std::string_view isa) const = 0;

  /// The ISA of a core that runs code for all of these, which have one width.
  virtual ArchitecturePointer unite(std::span<const std::string> isas, const std::string& path,
                                    std::vector<std::string>& notes) const = 0;

  /// That of most microcontrollers, for a file that names none.
  virtual ArchitecturePointer usual(unsigned width) const = 0;
  /// One that has every interrupt and encoding that any other has, for checking options without a program.
  virtual ArchitecturePointer widest() const = 0;

  virtual DebugView debug_view(const Architecture& isa) const = 0;
};

}  // namespace bec::arch
