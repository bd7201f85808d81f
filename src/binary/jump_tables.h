#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "analysis/values.h"
#include "ir/program.h"

namespace bec::binary {

/// Whether a block ends in a jump whose target comes from an indexed load, so that it is worth resolving.
bool looks_like_table_jump(const ir::Program& program, ir::BlockId block);

/// Where such a jump can go, in rising order. Nothing if `values` do not confine the load to a constant
/// table, or an entry leads to no instruction. Entries may be absolute or relative.
std::optional<std::vector<uint64_t>> table_targets(const ir::Program& program, const analysis::Values& values,
                                                   ir::BlockId block);

}  // namespace bec::binary
