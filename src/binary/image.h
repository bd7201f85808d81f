#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bec::binary {

/// Bytes and their addresses, as a flash programmer takes them.
struct Image {
  struct Block {
    uint64_t address = 0;
    std::vector<uint8_t> bytes;
  };
  std::vector<Block> blocks;  ///< At least one. They rise, with a gap after each.
  std::optional<uint64_t> entry;
};

/// Each throws InputError, with the line where the file is damaged.
Image parse_intel_hex(const std::string& path, std::string_view contents);
Image parse_s_records(const std::string& path, std::string_view contents);

}  // namespace bec::binary
