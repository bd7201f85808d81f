#pragma once

#include "report/findings/findings.h"
#include "report/json.h"

/// What the tables of producers say beyond counts: the variables, their uses, and how long they wait.
namespace bec::report {

/// For text. A scope without such columns has none.
std::vector<std::string> flow_headings(Scope scope);
std::vector<std::string> flow_cells(const Findings& findings, Scope scope, size_t row);

/// Each field comes after a comma.
inline constexpr std::string_view flow_csv_headings = ",variables,used_at,wait";
std::string flow_as_csv(const Findings& findings, Scope scope, size_t row);

void add_flow(Json& json, const Findings& findings, Scope scope, size_t row);

}  // namespace bec::report
