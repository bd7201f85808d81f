#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "binary/executable.h"

namespace bec::binary {

/// Some of the file's bytes, where they lie in memory.
struct Extent {
  uint64_t address = 0;
  std::span<const uint8_t> bytes;
  bool writable = false;
  bool executable = false;
};

/// The sections that have content in the file, or the segments if it has no section table.
std::vector<Extent> file_extents(const Executable& executable);

/// Address ranges, for asking whether one of them holds an address.
class AddressRanges {
 public:
  /// Ranges must be added by rising start.
  void add(uint64_t start, uint64_t end);
  bool contains(uint64_t address) const;

 private:
  std::map<uint64_t, uint64_t> ends_;
};

}  // namespace bec::binary
