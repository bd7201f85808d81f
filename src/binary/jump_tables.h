#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "analysis/values.h"
#include "ir/program.h"

namespace bec::binary {

/// Whether a block ends in a Jump or Call whose target depends on a base plus an index, so that it is worth
/// resolving: the sum leads into a table of addresses, or into the code itself.
bool looks_like_table_jump(const ir::Program& program, ir::BlockId block);

/// Where such a jump can go, in rising order. Nothing if `values` do not confine it to a few targets, or one
/// of them is no instruction. A table's entries may be absolute or relative.
std::optional<std::vector<uint64_t>> table_targets(const ir::Program& program, const analysis::Values& values,
                                                   ir::BlockId block);

}  // namespace bec::binary
