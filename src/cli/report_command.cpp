#include "cli/report_command.h"

#include <fmt/core.h>

#include "cli/commands.h"
#include "cli/remarks.h"
#include "report/findings/campaign_findings.h"
#include "report/page/page.h"
#include "report/terminal/finding_tables.h"
#include "support/text.h"

namespace bec::cli {

int write_report(const ReportArguments& arguments) {
  const results::Store store = results::Store::open(arguments.path);
  const bool wants_page = arguments.page.output.has_value();
  if (wants_page) report::check_destination(*arguments.page.output);
  report::Page report;
  const report::Findings& findings = report.builds.emplace_back(report::findings_of(
      store, results::summarise(store), wants_page ? std::optional(arguments.page.window) : std::nullopt));
  print_notes(findings.notes);
  // The page comes first, so that a reader who closes the pipe early still gets it.
  if (wants_page) publish(report, arguments.page);
  report::print_tables(findings, arguments.scope, arguments.format);
  return done;
}

void publish(const report::Page& page, const PageArguments& arguments) {
  print_notes(report::write_page(page, arguments.sources, *arguments.output));
  fmt::print(stderr, "Wrote {}\n", printable(*arguments.output));
}

}  // namespace bec::cli
