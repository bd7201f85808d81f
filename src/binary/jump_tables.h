#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "analysis/values.h"
#include "ir/program.h"

namespace bec::binary {

inline constexpr size_t largest_table = 1 << 14;

/// A table of distances that directly follows the step that jumps through it.
struct InlineTable {
  uint64_t address = 0;
  unsigned entry_size = 0;
  const ir::Instruction* scaling = nullptr;  ///< It turns an entry into the target.

  uint64_t target_of(std::span<const uint8_t> entry) const;
};

/// It refers to `step`.
std::optional<InlineTable> inline_table_of(std::span<const ir::Instruction> step);

/// Whether a block ends in a Jump or Call whose target depends on a base plus an index, so that it is worth
/// resolving: the sum leads into a table of addresses, or into the code itself.
bool looks_like_table_jump(const ir::Program& program, ir::BlockId block);

/// Gives the words that a Load may read, or nothing if it cannot tell.
using TableReader = absl::FunctionRef<std::optional<std::vector<uint64_t>>(ir::InstructionId load)>;

/// Where such a jump goes with each of the words that `read` gives for its table, in their order. Nothing
/// unless its target is an entry combined with constants.
std::optional<std::vector<uint64_t>> targets_of_entries(const ir::Program& program,
                                                        const analysis::Values& values, ir::BlockId block,
                                                        TableReader read);

/// Where such a jump can go, in rising order. Nothing if `values` do not confine it to a few targets, or one
/// of them is no instruction. A table's entries may be absolute or relative.
std::optional<std::vector<uint64_t>> table_targets(const ir::Program& program, const analysis::Values& values,
                                                   ir::BlockId block);

}  // namespace bec::binary
