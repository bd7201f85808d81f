#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "analysis/analysis.h"
#include "analysis/census.h"
#include "analysis/steps.h"

namespace bec::report {

struct FunctionRow {
  ir::FunctionId function = 0;
  ir::InstructionId first = 0;
  ir::InstructionId end = 0;
  uint64_t instructions = 0;
  uint64_t steps = 0;  ///< Its instructions, each counted as often as it is weighted.
  analysis::Counts counts;
};

/// Where the analysis had to assume the worst.
struct Approximations {
  std::vector<ir::InstructionId>
      unresolved_jumps;  ///< Also branches and code that lead out of the known code.
  std::vector<ir::InstructionId> unresolved_calls;  ///< Also those in tail position.
  /// Jumps and calls whose index is taken to stay within its table. They do not count as conservative.
  std::vector<ir::InstructionId> assumed_tables;
  std::vector<ir::InstructionId> opaque;
  uint64_t instructions = 0;  ///< Those above, and all in functions whose jumps may land anywhere.
};

/// What `bec analyze` shows, in any format.
struct StaticView {
  const analysis::Analysis& analysis;
  std::string file;
  std::string level;
  std::function<std::string(ir::InstructionId)> assembly;
  ir::RegisterLayout registers;
  /// By instruction, from a fault-free run. Without it, each instruction counts once.
  std::optional<std::vector<uint64_t>> executions;
  /// Steps of that run in code that the analysis has not seen.
  uint64_t unseen_steps = 0;
  /// The functions to show, in order.
  std::vector<ir::FunctionId> functions;
  bool with_listing = true;

  /// How many bits of the registers faults can hit.
  uint64_t register_bits() const;
  /// Of the step that begins with this micro-operation.
  std::vector<analysis::Access> accesses(ir::InstructionId id) const {
    return accesses_of(analysis, registers, id);
  }
  std::vector<FunctionRow> function_rows() const;
  Approximations approximations() const;
};

/// As in "not taken".
std::string_view name_of(analysis::Way way);

/// Prints the text of each row in order, and makes those texts on all cores.
void print_each(const std::vector<FunctionRow>& rows,
                const std::function<std::string(const FunctionRow&)>& text_of);

FunctionRow total_of(const std::vector<FunctionRow>& rows);

}  // namespace bec::report
