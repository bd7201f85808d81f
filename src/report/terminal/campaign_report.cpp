#include "report/terminal/campaign_report.h"

#include "report/terminal/finding_tables.h"
#include "report/terminal/joint_listing.h"
#include "report/terminal/rate_tables.h"
#include "report/terminal/side_by_side.h"
#include "support/text.h"

namespace bec::report {
namespace {

void print_pairs(const Findings& findings, Format format) {
  const JointFailures& failures = *findings.joint_failures;
  if (format == Format::Csv) return print_pairs_as_csv(failures, findings.basis);
  if (format == Format::Json) return print_pairs_as_json(failures, tables_json(findings, Scope::Pair));
  print_text_tables(findings, Scope::Pair);
  print_pairs_as_text(failures);
}

}  // namespace

void print_report(std::span<const Findings> campaigns, std::optional<Scope> scope,
                  const std::optional<FailureRates>& rates, Format format) {
  const Findings& first = campaigns.front();
  if (scope == Scope::Pair) return print_pairs(first, format);
  if (format == Format::Csv) return rates ? print_rates_as_csv(*rates) : print_csv_tables(campaigns, scope);
  if (format == Format::Text) {
    campaigns.size() == 1 ? print_text_tables(first, scope) : print_side_by_side(campaigns, scope);
    if (rates) print_rates(*rates);
    return;
  }
  Json json = {{"program", printable(first.program)}, {"sha256", first.sha256}};
  for (const Findings& findings : campaigns)
    (campaigns.size() == 1 ? json : json["campaigns"].emplace_back()) = tables_json(findings, scope);
  if (rates) json["failure_rate"] = to_json(*rates);
  print_json(json);
}

}  // namespace bec::report
