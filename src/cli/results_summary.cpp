#include "cli/results_summary.h"

#include "cli/remarks.h"
#include "report/findings/campaign_findings.h"
#include "report/terminal/campaign_summary.h"
#include "support/error.h"

namespace bec::cli {
namespace {

/// Finding producers takes the run and its results once more. Nobody waits for that up to this many steps.
constexpr uint64_t longest_followed_run = 100'000;

}  // namespace

void print_results(const std::string& path, const results::Summary& summary, report::Format format,
                   const std::optional<machine::EngineStatistics>& statistics) {
  std::optional<report::Findings> findings;
  if (format == report::Format::Text && summary.outcomes.failing() != 0 &&
      !report::why_no_producers(summary.header.model) && summary.header.steps <= longest_followed_run) {
    try {
      findings =
          report::findings_of(results::Store::open(path), summary, std::nullopt, report::Producers::Needed);
    } catch (const InputError& error) {
      // The results are stored and counted, so the command has done its job.
      print_notes({error.what()});
    }
  }
  report::print_summary(summary, findings ? &*findings : nullptr, format, statistics);
}

}  // namespace bec::cli
