#pragma once

#include <absl/container/flat_hash_set.h>

#include <optional>
#include <vector>

#include "analysis/values.h"
#include "binary/executable.h"

namespace bec::binary {

/// Resolves a jump or call through a constant table whose index the analysis cannot bound. It assumes that
/// the index stays within the table, as C demands, and finds where the table ends.
class TableExtents {
 public:
  /// `jumps` are the addresses of all that go through tables. The other arguments must outlive this.
  TableExtents(const Executable& executable, const ir::Program& program, const analysis::Values& values,
               const std::vector<uint64_t>& jumps);

  /// In rising order. Nothing if the table's start or end is not clear.
  std::optional<std::vector<uint64_t>> targets_of(ir::BlockId block) const;

 private:
  std::optional<uint64_t> base_in(ir::Register reg, ir::InstructionId user) const;
  const Symbol* object_at(uint64_t address) const;
  std::optional<std::vector<uint64_t>> entries(ir::InstructionId load, uint64_t start) const;
  bool starts_function(uint64_t address) const;
  bool lies_past_table(uint64_t target, const ir::Instruction& jump) const;

  const Executable& executable_;
  const ir::Program& program_;
  const analysis::Values& values_;
  absl::flat_hash_set<const Symbol*> functions_with_tables_;
};

}  // namespace bec::binary
