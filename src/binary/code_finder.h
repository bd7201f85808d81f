#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <vector>

#include "binary/executable.h"
#include "ir/decoder.h"
#include "ir/form_blocks.h"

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

struct FoundCode {
  std::vector<ir::Instruction> instructions;  ///< By rising address.
  std::set<uint64_t> functions;               ///< The entry point, function symbols and targets of calls.
  std::set<uint64_t> pointed_to;              ///< Code whose address is in data, or made by instructions.
  std::set<uint64_t> orphans;                 ///< Code outside every function symbol that nothing leads to.
  ir::IndirectTargets far_targets;            ///< Of transfers whose register is set just before them.
  AddressRanges named_functions;              ///< What function symbols cover.
};

/// Tells code from data: follows control from every known start, then tries what lies between.
FoundCode find_code(const Executable& executable, const ir::Decoder& decoder);

}  // namespace bec::binary
