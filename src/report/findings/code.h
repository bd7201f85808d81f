#pragma once

#include <optional>
#include <string>
#include <vector>

#include "binary/debug_info.h"
#include "ir/micro_ops.h"

namespace bec::report {

struct CodeLine {
  ir::MicroOps operations;
  std::string function;
  std::string assembly;
  uint64_t executions = 0;

  uint64_t address() const { return operations.back().address; }
};

/// The instructions that a report shows, and where in the source they come from.
struct Code {
  std::vector<CodeLine> lines;  ///< By rising address.
  binary::DebugInfo debug;      ///< Its origins run parallel to `lines`.

  /// Without an executable, no line has an origin.
  Code(std::vector<CodeLine> listing, const binary::Executable* executable);

  std::optional<size_t> find(uint64_t address) const;

  /// The line that an instruction counts for: that of its innermost frame.
  binary::SourceLine source_line(size_t index) const;

  /// As in "main.c:12". The file has as much of its path as tells it from the others.
  std::string describe(binary::SourceLine line) const;
  const std::string& short_path(binary::FileId file) const { return short_paths_[file]; }

  /// Adds the file if no instruction comes from it. An empty path gives no line.
  binary::SourceLine add_line(const std::string& path, uint32_t number);

 private:
  std::vector<std::string> short_paths_;
};

}  // namespace bec::report
