#include "report/terminal/finding_tables.h"

#include <fmt/format.h>

#include <numeric>

#include "report/json.h"
#include "report/terminal/endings.h"
#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

constexpr size_t rows_shown = 6;

class Tables {
 public:
  explicit Tables(const Findings& findings)
      : findings_(findings),
        sort_column_(findings.columns.size() == 1 ? 0 : static_cast<size_t>(machine::Outcome::Sdc)) {}

  void print_text(Scope scope, size_t limit) const {
    const bool has_function = scope != Scope::Function && scope != Scope::Register;
    std::vector<std::string> headings = {name_of(scope)};
    headings[0][0] = static_cast<char>(std::toupper(headings[0][0]));
    if (has_function) headings.emplace_back("in");
    if (scope == Scope::Instruction) headings.emplace_back("");
    const size_t text_columns = headings.size();
    headings.insert(headings.end(), {std::string(findings_.columns[sort_column_]), "share"});
    headings.insert(headings.end(), findings_.columns.begin() + sort_column_ + 1, findings_.columns.end());

    Table table(headings, text_columns);
    std::vector<size_t> ranking = rank(scope);
    ranking.resize(std::min(limit, ranking.size()));
    for (const size_t index : ranking) {
      const Row& row = findings_.rows_of(scope)[index];
      std::vector<std::string> cells = {row.name, row.function, assembly(scope, index)};
      cells.resize(text_columns);
      for (size_t column = sort_column_; column < findings_.columns.size(); ++column) {
        cells.push_back(with_commas(row.counts[column]));
        if (column == sort_column_) cells.push_back(percentage(row.counts[column], findings_.total[column]));
      }
      table.add(cells);
    }
    fmt::print("\n");
    table.print();
  }

  void print_csv(Scope scope) const {
    for (const size_t index : rank(scope)) {
      const Row& row = findings_.rows_of(scope)[index];
      const bool has_line = row.line.file != binary::no_file;
      fmt::print("{},{},{},{},{},{},{},{},{}\n", name_of(scope), csv_field(row.name), csv_field(row.function),
                 has_line ? csv_field(path_of(row)) : "", has_line ? std::to_string(row.line.number) : "",
                 csv_field(assembly(scope, index)),
                 scope == Scope::Instruction ? std::to_string(findings_.code.lines[index].executions) : "",
                 fmt::join(std::span(row.counts).first(findings_.columns.size()), ","), findings_.basis);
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
      if (scope == Scope::Instruction) {
        json["assembly"] = printable(assembly(scope, index));
        json["executions"] = findings_.code.lines[index].executions;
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

  static std::string name_of(Scope scope) { return std::string(scope_names[static_cast<size_t>(scope)]); }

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

  std::string assembly(Scope scope, size_t index) const {
    return scope == Scope::Instruction ? findings_.code.lines[index].assembly : "";
  }

  const Findings& findings_;
  size_t sort_column_;  // The column that orders the rows.
};

void print_heading(const Findings& findings) {
  fmt::print("{}:", printable(findings.program));
  for (size_t column = 0; column < findings.columns.size(); ++column)
    fmt::print("{} {} {}", column == 0 ? "" : ",", with_commas(findings.total[column]),
               findings.columns[column]);
  fmt::print("\n");
  for (const std::string& warning : findings.warnings) fmt::print("{}\n", printable(warning));
}

}  // namespace

void print_tables(const Findings& findings, std::optional<Scope> scope, Format format) {
  const Tables tables(findings);
  std::vector scopes = {Scope::Function, Scope::Line, Scope::Variable, Scope::Register, Scope::Instruction};
  if (scope) scopes = {*scope};
  if (format == Format::Text) {
    print_heading(findings);
    if (!scope) print_endings(findings.endings);
    if (!scope) scopes.resize(3);
    for (const Scope each : scopes) tables.print_text(each, scope ? ~size_t{0} : rows_shown);
  } else if (format == Format::Csv) {
    fmt::print("scope,name,function,file,line,assembly,executions,{},basis\n",
               fmt::join(findings.columns, ","));
    for (const Scope each : scopes) tables.print_csv(each);
  } else {
    Json json = {{"program", printable(findings.program)},
                 {"sha256", findings.sha256},
                 {"basis", findings.basis},
                 {"steps", findings.steps},
                 {"fault_space", findings.space},
                 {"warnings", findings.warnings},
                 {"notes", findings.notes}};
    tables.add_counts(json, findings.total);
    if (findings.horizon) json["horizon"] = to_json(*findings.horizon);
    if (findings.columns.size() > 1) json["endings"] = endings_json(findings.endings);
    for (const Scope each : scopes) json[Tables::name_of(each) + "s"] = tables.to_json(each);
    print_json(json);
  }
}

}  // namespace bec::report
