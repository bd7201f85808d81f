#include "report/terminal/finding_tables.h"

#include <fmt/format.h>

#include <numeric>

#include "report/terminal/endings.h"
#include "report/terminal/flow_columns.h"
#include "report/terminal/joint_listing.h"
#include "report/terminal/table.h"
#include "report/terminal/what_to_fix.h"
#include "support/text.h"

namespace bec::report {
namespace {

constexpr size_t rows_shown = 6;

/// The instruction that a row stands for, if it does for one.
const CodeLine* instruction_of(const Findings& findings, Scope scope, size_t row) {
  if (scope != Scope::Instruction && scope != Scope::Producer) return nullptr;
  const size_t index = scope == Scope::Producer ? findings.flow_of(scope, row).instructions.front() : row;
  return index < findings.code.lines.size() ? &findings.code.lines[index] : nullptr;
}

/// The key of a table in JSON.
std::string key_of(Scope scope) {
  std::string key = name_of(scope) + "s";
  std::ranges::replace(key, '-', '_');
  return key;
}

class Tables {
 public:
  explicit Tables(const Findings& findings)
      : findings_(findings),
        sort_column_(findings.columns.size() == 1 ? 0 : static_cast<size_t>(machine::Outcome::Sdc)) {}

  void print_text(Scope scope, size_t limit, bool only_failing = false) const {
    std::vector<std::string> headings = headings_of(scope);
    std::ranges::copy(flow_headings(scope), std::back_inserter(headings));
    // The last of a flow's columns is a number.
    const size_t text_columns = headings.size() - (flow_headings(scope).empty() ? 0 : 1);
    headings.insert(headings.end(), {std::string(findings_.columns[sort_column_]), "share"});
    headings.insert(headings.end(), findings_.columns.begin() + sort_column_ + 1, findings_.columns.end());

    Table table(headings, text_columns);
    std::vector<size_t> ranking = rank(scope);
    ranking.resize(std::min(limit, ranking.size()));
    for (const size_t index : ranking) {
      const Row& row = findings_.rows_of(scope)[index];
      if (only_failing && results::Tally{row.counts}.failing() == 0) break;
      std::vector<std::string> cells = names_of(findings_, scope, index);
      std::ranges::copy(flow_cells(findings_, scope, index), std::back_inserter(cells));
      for (size_t column = sort_column_; column < findings_.columns.size(); ++column) {
        cells.push_back(with_commas(row.counts[column]));
        if (column == sort_column_) cells.push_back(percentage(row.counts[column], findings_.total[column]));
      }
      table.add(cells);
    }
    fmt::print("\n");
    table.print();
  }

  void print_csv(Scope scope, std::string_view suffix) const {
    for (const size_t index : rank(scope)) {
      const Row& row = findings_.rows_of(scope)[index];
      const bool has_line = row.line.file != binary::no_file;
      const CodeLine* instruction = instruction_of(findings_, scope, index);
      fmt::print("{},{},{},{},{},{},{},{},{}{}{}\n", name_of(scope), csv_field(row.name),
                 csv_field(row.function), has_line ? csv_field(path_of(row)) : "",
                 has_line ? std::to_string(row.line.number) : "",
                 instruction != nullptr ? csv_field(instruction->assembly) : "",
                 instruction != nullptr ? std::to_string(instruction->executions) : "",
                 fmt::join(std::span(row.counts).first(findings_.columns.size()), ","), findings_.basis,
                 is_by_producer(scope) ? flow_as_csv(findings_, scope, index) : "", suffix);
    }
  }

  Json to_json(Scope scope) const {
    Json rows = Json::array();
    for (const size_t index : rank(scope)) {
      const Row& row = findings_.rows_of(scope)[index];
      Json& json = rows.emplace_back(Json{{"name", printable(row.name)}});
      if (!row.function.empty()) json["function"] = printable(row.function);
      if (row.line.file != binary::no_file) {
        json["file"] = printable(path_of(row));
        json["line"] = row.line.number;
      }
      if (const CodeLine* instruction = instruction_of(findings_, scope, index)) {
        json["assembly"] = printable(instruction->assembly);
        json["executions"] = instruction->executions;
      }
      if (is_by_producer(scope)) add_flow(json, findings_, scope, index);
      for (size_t place = 0; scope == Scope::Field && place < field_owner_scopes.size(); ++place) {
        const Scope owner = field_owner_scopes[place];
        json[name_of(owner)] = printable(findings_.rows_of(owner)[findings_.field_owners[index][place]].name);
      }
      add_counts(json, row.counts);
    }
    return rows;
  }

  void add_counts(Json& json, const Counts& counts) const {
    if (findings_.columns.size() == 1) {
      json[findings_.columns.front()] = counts.front();
    } else {
      json["outcomes"] = report::to_json({counts});
    }
  }

 private:
  /// The rows that have any fault.
  std::vector<size_t> rank(Scope scope) const {
    const std::vector<Row>& rows = findings_.rows_of(scope);
    std::vector<size_t> ranking(rows.size());
    std::iota(ranking.begin(), ranking.end(), 0);
    std::erase_if(ranking, [&](size_t index) { return rows[index].counts == Counts{}; });
    std::ranges::stable_sort(ranking, std::greater(), [&](size_t index) {
      return std::pair(rows[index].counts[sort_column_], results::Tally{rows[index].counts}.failing());
    });
    return ranking;
  }

  const std::string& path_of(const Row& row) const { return findings_.code.debug.files[row.line.file].path; }

  const Findings& findings_;
  size_t sort_column_;  // The column that orders the rows.
};

void print_heading(const Findings& findings) {
  fmt::print("{}:", printable(findings.program));
  for (size_t column = 0; column < findings.columns.size(); ++column)
    fmt::print("{} {} {}", column == 0 ? "" : ",", with_commas(findings.total[column]),
               findings.columns[column]);
  fmt::print("\n");
  if (findings.model && findings.model != results::ModelDescription())
    fmt::print("The faults are {}.\n", findings.model->title());
  for (const std::string& warning : findings.warnings) fmt::print("{}\n", printable(warning));
}

}  // namespace

std::vector<std::string> headings_of(Scope scope) {
  std::vector<std::string> headings = {name_of(scope)};
  headings[0][0] = static_cast<char>(std::toupper(headings[0][0]));
  std::ranges::replace(headings[0], '-', ' ');
  using enum Scope;
  if (scope == Line || scope == Variable || scope == Field || scope == Instruction ||
      (is_by_producer(scope) && scope != ProducerFunction))
    headings.emplace_back("in");
  if (scope == Instruction || scope == Producer) headings.emplace_back("");
  if (scope == Value) headings.emplace_back("produced at");
  return headings;
}

std::vector<std::string> names_of(const Findings& findings, Scope scope, size_t row) {
  std::vector<std::string> cells = {findings.rows_of(scope)[row].name, findings.rows_of(scope)[row].function};
  if (const CodeLine* instruction = instruction_of(findings, scope, row))
    cells.push_back(instruction->assembly);
  if (scope == Scope::Value)
    cells.push_back(findings.describe_place(findings.flow_of(scope, row).instructions.front()));
  cells.resize(headings_of(scope).size());
  return cells;
}

void print_failing_rows(const Findings& findings, Scope scope) {
  Tables(findings).print_text(scope, rows_shown, /*only_failing=*/true);
}

void print_text_tables(const Findings& findings, std::optional<Scope> scope) {
  const Tables tables(findings);
  print_heading(findings);
  if (scope == Scope::Pair) return;
  if (scope) return tables.print_text(*scope, ~size_t{0});
  print_endings(findings.endings);
  if (print_what_to_fix(findings)) {
    print_failing_rows(findings, Scope::ProducerFunction);
    fmt::print("\nBy what a fault hits, and by the code that happens to be running when it strikes:\n");
  }
  if (findings.joint_failures) {
    print_worst_groups(*findings.joint_failures);
    fmt::print("\nAll pairs, by their first fault:\n");
  }
  const size_t shown = findings.has(Scope::Frame) ? 4 : findings.joint_failures ? 2 : 3;
  for (const Scope each : std::span(findings.scopes).first(shown)) tables.print_text(each, rows_shown);
}

void print_csv_tables(std::span<const Findings> all, std::optional<Scope> scope) {
  fmt::print("scope,name,function,file,line,assembly,executions,{},basis{}{}\n",
             fmt::join(all.front().columns, ","), scope && is_by_producer(*scope) ? flow_csv_headings : "",
             all.size() > 1 ? ",campaign" : "");
  for (const Findings& findings : all) {
    for (const Scope each : scope ? std::vector{*scope} : findings.scopes) {
      if (scope || !is_by_producer(each))
        Tables(findings).print_csv(each, all.size() > 1 ? "," + csv_field(findings.path) : "");
    }
  }
}

Json tables_json(const Findings& findings, std::optional<Scope> scope) {
  const Tables tables(findings);
  Json json = {{"program", printable(findings.program)},
               {"sha256", findings.sha256},
               {"basis", findings.basis},
               {"steps", findings.steps},
               {"fault_space", findings.space},
               {"warnings", findings.warnings},
               {"notes", findings.notes}};
  tables.add_counts(json, findings.total);
  if (findings.horizon) json["horizon"] = to_json(*findings.horizon);
  if (findings.model) {
    json["endings"] = endings_json(findings.endings);
    json["model"] = to_json(*findings.model);
    json["result_file"] = printable(findings.path);
  }
  for (size_t index = 0; index < scope_names.size(); ++index) {
    // The keys of the first tables are always there, even if the model gives them no rows.
    const auto each = static_cast<Scope>(index);
    if (each != Scope::Pair && (scope ? each == scope : index < static_scopes || findings.has(each)))
      json[key_of(each)] = tables.to_json(each);
  }
  if (findings.joint_failures && (!scope || scope == Scope::Pair))
    json["joint_failures"] = to_json(*findings.joint_failures);
  return json;
}

void print_tables(const Findings& findings, std::optional<Scope> scope, Format format) {
  if (format == Format::Text) print_text_tables(findings, scope);
  if (format == Format::Csv) print_csv_tables({&findings, 1}, scope);
  if (format == Format::Json) print_json(tables_json(findings, scope));
}

}  // namespace bec::report
