#pragma once

#include <cstdint>
#include <set>
#include <vector>

#include "binary/executable.h"
#include "binary/extents.h"
#include "ir/decoder.h"
#include "ir/form_blocks.h"

namespace bec::binary {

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
