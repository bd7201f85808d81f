#pragma once

#include <string>

#include "report/findings/findings.h"
#include "report/sources.h"

namespace bec::report {

struct Page {
  std::vector<Findings> builds;       ///< One, or the two of a comparison.
  std::vector<std::string> warnings;  ///< Why a comparison may mislead.
  std::vector<std::string> caveats;   ///< Of a comparison.
};

/// The JSON that the page's script reads; assets/data.js has its types. Adds to `problems` each source file
/// that is missing from it against the user's wish.
std::string page_data(const Page& page, const SourceOptions& sources, std::vector<std::string>& problems);

}  // namespace bec::report
