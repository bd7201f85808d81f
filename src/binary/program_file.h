#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace bec::binary {

/// One of the files that a program is made of, as the user gave it.
struct ProgramFile {
  std::string path;
  std::string contents;
  std::optional<uint64_t> base;  ///< Where a raw image lies.
};

}  // namespace bec::binary
