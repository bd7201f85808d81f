#include "report/terminal/flow_columns.h"

#include <fmt/format.h>

#include "support/text.h"

namespace bec::report {
namespace {

std::vector<std::string> places_of_uses(const Findings& findings, const Flow& flow) {
  std::vector<std::string> places(flow.uses.size());
  std::ranges::transform(flow.uses, places.begin(),
                         [&](const ValueUse& use) { return findings.describe_place(use.instruction); });
  return places;
}

/// Short enough for a column.
std::string first_of(std::span<const std::string> names) {
  constexpr size_t shown = 2;
  if (names.empty()) return "-";
  return fmt::format("{}{}", fmt::join(names.first(std::min(shown, names.size())), ", "),
                     names.size() > shown ? ", ..." : "");
}

}  // namespace

std::vector<std::string> flow_headings(Scope scope) {
  if (scope == Scope::Value) return {"used at", "waits"};
  if (scope == Scope::Producer || scope == Scope::ProducerLine) return {"value", "used at", "waits"};
  return {};
}

std::vector<std::string> flow_cells(const Findings& findings, Scope scope, size_t row) {
  if (flow_headings(scope).empty()) return {};
  const Flow& flow = findings.flow_of(scope, row);
  std::vector<std::string> cells = {first_of(places_of_uses(findings, flow)),
                                    flow.uses.empty() ? "-" : with_commas(flow.wait())};
  if (scope != Scope::Value) cells.insert(cells.begin(), first_of(flow.variables));
  return cells;
}

std::string flow_as_csv(const Findings& findings, Scope scope, size_t row) {
  const Flow& flow = findings.flow_of(scope, row);
  return fmt::format(",{},{},{}", csv_field(fmt::format("{}", fmt::join(flow.variables, "; "))),
                     csv_field(fmt::format("{}", fmt::join(places_of_uses(findings, flow), "; "))),
                     flow.wait());
}

void add_flow(Json& json, const Findings& findings, Scope scope, size_t row) {
  const Flow& flow = findings.flow_of(scope, row);
  for (const std::string& variable : flow.variables) json["variables"].push_back(printable(variable));
  if (scope == Scope::Value) {
    for (const size_t instruction : flow.instructions)
      json["producers"].push_back(findings.instruction_row(instruction).name);
  }
  json["wait"] = flow.wait();
  json["uses"] = Json::array();
  for (const ValueUse& use : flow.uses) {
    const Row user = findings.instruction_row(use.instruction);
    Json& entry = json["uses"].emplace_back(Json{{"name", user.name}, {"wait", use.wait}});
    if (!user.function.empty()) entry["function"] = printable(user.function);
    if (user.line.file == binary::no_file) continue;
    entry["file"] = printable(findings.code.debug.files[user.line.file].path);
    entry["line"] = user.line.number;
  }
}

}  // namespace bec::report
