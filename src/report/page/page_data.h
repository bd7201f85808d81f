#pragma once

#include <string>

#include "report/findings/failure_rate.h"
#include "report/findings/findings.h"
#include "report/sources.h"

namespace bec::report {

struct Page {
  std::vector<Findings> builds;  ///< The two of a comparison, or else any number on one program.
  bool is_comparison = false;
  std::optional<FailureRates> rates;
  std::vector<std::string> warnings;  ///< Why a comparison may mislead.
  std::vector<std::string> caveats;   ///< Of a comparison.
};

/// The JSON that the page's script reads; assets/data.js has its types. Adds to `problems` each source file
/// that is missing from it against the user's wish.
std::string page_data(const Page& page, const SourceOptions& sources, std::vector<std::string>& problems);

}  // namespace bec::report
