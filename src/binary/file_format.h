#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace bec::binary {

enum class FileFormat : uint8_t { Elf, Archive, IntelHex, SRecords, Unknown };

/// How many of a file's first bytes `format_of` looks at.
inline constexpr size_t format_probe_size = 16384;

/// Goes by the contents alone, since the endings of file names vary. A raw image is Unknown.
FileFormat format_of(std::string_view contents);

/// The contents of one of the program's files. Throws InputError.
std::string read_program_file(const std::string& path);

}  // namespace bec::binary
