#pragma once

#include <map>
#include <vector>

#include "report/findings/findings.h"

namespace bec::report {

/// The register that the instruction only copies, if it does.
ir::Register copied_by(const ir::Instruction& instruction);

/// Adds a row for each variable of the debug information, under its own number, and later on for the values
/// that have no name there.
class VariableRows {
 public:
  /// `findings` must outlive it.
  explicit VariableRows(Findings& findings);

  /// The row for a value in `reg` that belongs to no variable, in the function of that instruction.
  size_t unnamed(ir::Register reg, size_t instruction, bool may_be_return_address);

 private:
  Findings& findings_;
  std::map<std::pair<std::string, std::string>, size_t> unnamed_;  // By name and function.
};

/// Follows a run to tell whose value each register holds. Debug information only speaks of the function that
/// is running, but the longest-lived values wait in saved registers while other functions run.
class VariableTracker {
 public:
  explicit VariableTracker(Findings& findings);

  /// Moves to just before that step, and returns the row of each register's variable. After skipped steps,
  /// what the callers hold is forgotten.
  const std::vector<size_t>& advance(uint64_t step, size_t instruction);

 private:
  struct Caller {
    uint64_t resumes_at = 0;
    std::vector<size_t> holders;
  };

  void execute(size_t instruction, uint64_t next_address);
  void write(const ir::Instruction& done, size_t instruction);

  const Code& code_;
  const ir::RegisterLayout& layout_;
  arch::CallingConvention convention_;
  VariableRows rows_;
  std::vector<size_t> holders_;
  std::vector<Caller> callers_;
  std::optional<std::pair<uint64_t, size_t>> previous_;  // The step and its instruction.
};

}  // namespace bec::report
