#pragma once

#include <string>
#include <vector>

#include "analysis/level.h"
#include "cli/commands.h"

namespace bec::cli {

struct AnalyzeArguments : ProgramArguments {
  analysis::Level level = analysis::Level::Bit;
  std::vector<std::string> functions;
  bool profile = false;
  bool summary = false;
  std::optional<report::Scope> scope;
  PageArguments page;
};

/// `bec analyze`, of an ELF file or of the text form.
int analyze(const AnalyzeArguments& arguments);

}  // namespace bec::cli
