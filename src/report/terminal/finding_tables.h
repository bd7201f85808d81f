#pragma once

#include "report/findings/findings.h"
#include "report/format.h"
#include "report/json.h"

namespace bec::report {

/// Prints the rows of one scope, or of all. CSV has those of producers only if one is named, since scripts
/// may count on its rows. Text has only the worst rows of the first scopes unless one is
/// named. The most silent corruption, or the largest surface, comes first.
void print_tables(const Findings& findings, std::optional<Scope> scope, Format format);

/// These three are its formats. The rows of pairs are left to joint_listing.h.
void print_text_tables(const Findings& findings, std::optional<Scope> scope);
/// The rows of several campaigns have a last column that names the result file.
void print_csv_tables(std::span<const Findings> all, std::optional<Scope> scope);
Json tables_json(const Findings& findings, std::optional<Scope> scope);

/// As text, the worst of the rows in which some fault fails.
void print_failing_rows(const Findings& findings, Scope scope);

/// The columns that name a row: its name and, where the scope has them, its function and its assembly or
/// line.
std::vector<std::string> headings_of(Scope scope);
std::vector<std::string> names_of(const Findings& findings, Scope scope, size_t row);

}  // namespace bec::report
