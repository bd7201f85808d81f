#include "report/terminal/side_by_side.h"

#include <fmt/format.h>

#include "report/terminal/finding_tables.h"
#include "report/terminal/joint_listing.h"
#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

using results::Outcome;
using results::Tally;

constexpr size_t rows_shown = 8;

char letter_of(size_t campaign) { return static_cast<char>('A' + campaign); }

void print_totals(std::span<const Findings> campaigns) {
  const auto row_of = [&](std::string name, const auto& cell_of) {
    std::vector<std::string> cells = {std::move(name)};
    for (const Findings& findings : campaigns) cells.push_back(cell_of(findings));
    return cells;
  };
  const auto letter = [&](const Findings& findings) {
    return std::string{letter_of(&findings - campaigns.data())};
  };
  Table outcomes(row_of("Outcome", letter));
  for (size_t column = 0; column < machine::outcome_names.size(); ++column) {
    outcomes.add(row_of(std::string(machine::outcome_names[column]),
                        [&](const Findings& findings) { return with_commas(findings.total[column]); }));
  }
  outcomes.add(row_of("failing",
                      [](const Findings& findings) { return with_commas(Tally{findings.total}.failing()); }));
  fmt::print("\n");
  outcomes.print();

  Table endings(row_of("Ending", letter));
  std::vector<std::string> names;
  for (const Findings& campaign : campaigns) {
    for (const auto& [name, ignored] : campaign.endings) {
      if (std::ranges::find(names, name) != names.end()) continue;
      endings.add(row_of(names.emplace_back(name), [&](const Findings& findings) {
        const auto found = std::ranges::find(findings.endings, name, &EndingRow::first);
        return found != findings.endings.end() ? with_commas(found->second.total()) : "0";
      }));
    }
  }
  if (names.empty()) return;
  fmt::print("\n");
  endings.print();
}

/// Models have fault spaces of very different sizes, so a row ranks by its shares of each campaign.
void print_scope(std::span<const Findings> campaigns, Scope scope, size_t limit) {
  struct Entry {
    std::vector<std::string> cells;
    std::vector<Tally> tallies;
    std::pair<double, double> shares;  // Of silent corruption, and of all failures.
  };
  const auto share = [](uint64_t part, uint64_t whole) {
    return part == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
  };
  std::vector<std::string> headings = headings_of(scope);
  const size_t text_columns = headings.size();
  std::map<std::vector<std::string>, Entry> by_name;
  for (size_t side = 0; side < campaigns.size(); ++side) {
    const Findings& findings = campaigns[side];
    const Tally total{findings.total};
    for (const char* column : {"sdc", "failing"})
      headings.push_back(fmt::format("{} {}", letter_of(side), column));
    for (size_t index = 0; index < findings.rows_of(scope).size(); ++index) {
      const Row& row = findings.rows_of(scope)[index];
      const Tally tally{row.counts};
      if (tally.total() == 0) continue;
      const std::vector<std::string> cells = names_of(findings, scope, index);
      Entry& entry =
          by_name.try_emplace(cells, Entry{cells, std::vector<Tally>(campaigns.size())}).first->second;
      entry.tallies[side].add(tally);
      entry.shares.first += share(tally[Outcome::Sdc], total[Outcome::Sdc]);
      entry.shares.second += share(tally.failing(), total.failing());
    }
  }
  std::vector<Entry> entries;
  entries.reserve(by_name.size());
  for (auto& [name, entry] : by_name) entries.push_back(std::move(entry));
  std::ranges::stable_sort(entries, std::greater(), &Entry::shares);
  Table table(headings, text_columns);
  for (auto& [cells, tallies, shares] : std::span(entries).first(std::min(limit, entries.size()))) {
    for (const Tally& tally : tallies)
      cells.insert(cells.end(), {with_commas(tally[Outcome::Sdc]), with_commas(tally.failing())});
    table.add(cells);
  }
  fmt::print("\n");
  table.print();
}

}  // namespace

void print_side_by_side(std::span<const Findings> campaigns, std::optional<Scope> scope) {
  fmt::print("{}\n", printable(campaigns.front().program));
  for (size_t side = 0; const Findings& findings : campaigns) {
    fmt::print("{}: {}, {} ({})\n", letter_of(side++), printable(findings.path), findings.model->title(),
               findings.basis);
    for (const std::string& warning : findings.warnings) fmt::print("   {}\n", printable(warning));
  }
  if (scope) return print_scope(campaigns, *scope, ~size_t{0});
  print_totals(campaigns);
  for (const Scope each : {Scope::Value, Scope::Function, Scope::Line, Scope::Variable}) {
    if (std::ranges::all_of(campaigns, [&](const Findings& findings) { return findings.has(each); }))
      print_scope(campaigns, each, rows_shown);
  }
  for (size_t side = 0; side < campaigns.size(); ++side) {
    if (!campaigns[side].joint_failures) continue;
    fmt::print("\nIn {}:", letter_of(side));
    print_worst_groups(*campaigns[side].joint_failures);
  }
}

}  // namespace bec::report
