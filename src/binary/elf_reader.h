#pragma once

#include "binary/executable.h"

namespace bec::binary {

/// `parse_executable` without a copy of the contents.
Executable parse_elf(ProgramFile file);

/// In hexadecimal.
std::string sha256_of(std::string_view bytes);

}  // namespace bec::binary
