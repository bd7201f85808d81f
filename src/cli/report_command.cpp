#include "cli/report_command.h"

#include <fmt/format.h>

#include "cli/commands.h"
#include "cli/remarks.h"
#include "report/findings/campaign_findings.h"
#include "report/findings/campaign_record.h"
#include "report/page/page.h"
#include "report/terminal/campaign_report.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::cli {
namespace {

using report::Scope;

/// Each campaign goes by a letter.
constexpr size_t most_campaigns = 26;

void check_scope(Scope scope, const results::Store& store) {
  const results::ModelDescription& model = store.header().model;
  std::vector<Scope> scopes = report::scopes_of(model);
  const std::optional<std::string_view> obstacle = report::why_no_producers(model);
  if (!obstacle) scopes.insert(scopes.end(), report::producer_scopes.begin(), report::producer_scopes.end());
  if (std::ranges::find(scopes, scope) != scopes.end()) return;
  std::vector<std::string> names(scopes.size());
  std::ranges::transform(scopes, names.begin(), [](Scope each) { return name_of(each); });
  throw InputError(
      "--by {}: {} has {}, whose tables are by {}{}", name_of(scope), store.path(), model.title(),
      fmt::join(names, ", "),
      obstacle && is_by_producer(scope) ? fmt::format("; there is no producer, since {}", *obstacle) : "");
}

report::Producers need_for_producers(const ReportArguments& arguments) {
  if (arguments.scope && is_by_producer(*arguments.scope)) return report::Producers::Needed;
  const bool prints_them = !arguments.scope && arguments.format != report::Format::Csv;
  return prints_them || arguments.page.output ? report::Producers::Wanted : report::Producers::Unwanted;
}

std::vector<results::Store> open_campaigns(const ReportArguments& arguments) {
  if (arguments.paths.size() > most_campaigns)
    throw InputError("a report shows at most {} campaigns, not {}", most_campaigns, arguments.paths.size());
  if (arguments.scope == Scope::Pair && arguments.paths.size() > 1)
    throw InputError("--by pair lists the pairs of one campaign; give one file");
  std::vector<results::Store> stores;
  for (const std::string& path : arguments.paths) {
    const results::Header& header = stores.emplace_back(results::Store::open(path)).header();
    if (header.sha256 != stores.front().header().sha256) {
      throw InputError(
          "{} does not belong beside {}: it holds results for {}; `bec compare` is for two builds", path,
          stores.front().path(), *results::difference(header, stores.front().header()));
    }
    if (arguments.scope) check_scope(*arguments.scope, stores.back());
  }
  return stores;
}

/// Counts side by side mislead if the runs were made or judged in different ways.
void warn_of_difference(report::Findings& findings, const results::Header& header,
                        const results::Store& first) {
  if (const auto difference = report::difference_in_runs(header, first.header()))
    findings.warnings.push_back(
        fmt::format("Warning: unlike {}, this campaign has {}.", first.path(), *difference));
}

}  // namespace

int write_report(const ReportArguments& arguments) {
  const std::vector<results::Store> stores = open_campaigns(arguments);
  const bool wants_page = arguments.page.output.has_value();
  if (wants_page) report::check_destination(*arguments.page.output);
  std::vector<results::Summary> summaries(stores.size());
  std::ranges::transform(stores, summaries.begin(), results::summarise);
  report::Page report{.rates = report::failure_rates(arguments.rates, arguments.paths, summaries)};
  if (report.rates && arguments.scope && arguments.format == report::Format::Csv)
    throw InputError("--format csv prints one table, so it takes either --by or a failure rate");

  for (size_t index = 0; index < stores.size(); ++index) {
    report::Findings& findings = report.builds.emplace_back(report::findings_of(
        stores[index], summaries[index], wants_page ? std::optional(arguments.page.window) : std::nullopt,
        need_for_producers(arguments)));
    warn_of_difference(findings, stores[index].header(), stores.front());
    for (const std::string& note : findings.notes)
      print_notes({stores.size() > 1 ? findings.path + ": " + note : note});
  }
  // A table of numbers has no place for these.
  if (report.rates && arguments.format == report::Format::Csv) {
    print_notes(report.rates->formulas);
    print_notes(report.rates->assumptions);
  }
  // The page comes first, so that a reader who closes the pipe early still gets it.
  if (wants_page) publish(report, arguments.page);
  report::print_report(report.builds, arguments.scope, report.rates, arguments.format);
  return done;
}

void publish(const report::Page& page, const PageArguments& arguments) {
  const auto has_map = [](const report::Findings& findings) { return findings.timeline.has_value(); };
  if (arguments.window != report::Window() && std::ranges::none_of(page.builds, has_map))
    throw InputError(
        "--map-from and --map-steps choose a part of the map over time, and pairs have no such map");
  print_notes(report::write_page(page, arguments.sources, *arguments.output));
  fmt::print(stderr, "Wrote {}\n", printable(*arguments.output));
}

}  // namespace bec::cli
