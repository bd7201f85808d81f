#include "report/terminal/hardening.h"

#include <fmt/core.h>

#include "harden/naming.h"
#include "report/json.h"
#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

using results::Outcome;

struct Row {
  harden::ValueName name;
  uint64_t sdc = 0;
  int64_t steps = 0;
};

Json to_json(const Row& row) {
  return {{"variable", printable(row.name.variable)},
          {"function", printable(row.name.function)},
          {"line", printable(row.name.line)},
          {"sdc", row.sdc},
          {"steps", row.steps}};
}

std::string change(uint64_t before, uint64_t after) {
  if (before == 0) return "-";
  return fmt::format("{:+.1f}%", 100 * (static_cast<double>(after) / static_cast<double>(before) - 1));
}

void print_text(const harden::Profile& profile, const harden::Choice& choice, const std::vector<Row>& rows) {
  constexpr size_t most_rows = 10;
  const uint64_t sdc = profile.faults[Outcome::Sdc];
  Table values({"Protected", "in", "at", "sdc", "share", "steps"}, 3);
  for (const Row& row : std::span(rows).first(std::min(rows.size(), most_rows))) {
    values.add({row.name.variable, row.name.function, row.name.line, with_commas(row.sdc),
                percentage(row.sdc, sdc), (row.steps < 0 ? "-" : "+") + with_commas(std::abs(row.steps))});
  }
  if (rows.empty()) {
    fmt::print("{}\n", sdc == 0 ? "No fault ends in silent corruption, so there is nothing to protect."
                                : "Nothing that is worth protecting fits the budget.");
  } else {
    values.print();
  }
  if (rows.size() > most_rows) fmt::print("and {} more\n", with_commas(rows.size() - most_rows));

  fmt::print("\n");
  const uint64_t steps = profile.steps + choice.added_steps;
  Table totals({"", "now", "expected", "change"});
  totals.add({"sdc", with_commas(sdc), with_commas(choice.remaining_sdc), change(sdc, choice.remaining_sdc)});
  totals.add({"steps", with_commas(profile.steps), with_commas(steps), change(profile.steps, steps)});
  totals.print();
  if (choice.unprotectable_sdc != 0) {
    fmt::print(
        "\nNo plan reaches {} of today's sdc, which is in flags, or in code that clang did not compile with "
        "-g.\n",
        percentage(choice.unprotectable_sdc, sdc));
  }
}

}  // namespace

void print_choice(const harden::Profile& profile, const harden::Costs& costs, const harden::Choice& choice,
                  Format format) {
  std::vector<Row> rows;
  rows.reserve(choice.values.size());
  for (const auto& [value, steps] : choice.values)
    rows.push_back(
        {harden::name_of(profile, costs, value), profile.values[value].faults[Outcome::Sdc], steps});
  std::ranges::stable_sort(rows, std::greater(), &Row::sdc);
  if (format == Format::Text) return print_text(profile, choice, rows);
  if (format == Format::Csv) {
    fmt::print("variable,function,line,sdc,steps\n");
    for (const Row& row : rows) print_csv_record(to_json(row), /*with_header=*/false);
    return;
  }
  Json json = {{"steps", profile.steps},
               {"sdc", profile.faults[Outcome::Sdc]},
               {"unprotectable_sdc", choice.unprotectable_sdc},
               {"expected", {{"steps", profile.steps + choice.added_steps}, {"sdc", choice.remaining_sdc}}},
               {"values", Json::array()}};
  for (const Row& row : rows) json["values"].push_back(to_json(row));
  print_json(json);
}

}  // namespace bec::report
