#pragma once

#include <string>
#include <vector>

#include "binary/debug_info.h"
#include "report/options.h"

namespace bec::report {

struct SourceText {
  std::vector<std::string> lines;  ///< Printable, without tabs.
  std::string problem;             ///< Why there are no lines.
  bool is_verified = false;        ///< It has the checksum that the compiler recorded.
};

/// A file that has changed since it was compiled has no lines, since they would get the wrong counts.
SourceText read_source(const binary::SourceFile& file, const SourceOptions& options);

/// Throws InputError for a map that is malformed or fits none of the files.
void check_maps(const SourceOptions& options, const std::vector<binary::SourceFile>& files);

}  // namespace bec::report
