#pragma once

#include "binary/executable.h"

namespace bec::binary {

/// One file of a program. An image has only segments, and an entry point only if it names one.
struct Part {
  Executable contents;
  bool is_image = false;
  std::optional<uint64_t> entry;
};

/// Reads a file of any format; it is a raw image if it has a base. Throws InputError.
Part read_part(ProgramFile file);

/// What symbols and messages call each part: its file's name, with as much of the path as tells it apart.
std::vector<std::string> labels_of(std::span<const Part> parts);

/// The program whose memory holds all parts, with the symbols of all. Its ISA and its entry point are left to
/// the caller. Throws InputError if two parts put different bytes at one address.
Executable combine(std::vector<Part> parts);

}  // namespace bec::binary
