#pragma once

#include "report/format.h"
#include "report/page/findings.h"

namespace bec::report::page {

/// Prints the rows of one scope, or of all. Text has only the worst functions, lines and variables unless a
/// scope is named. The most silent corruption, or the largest surface, comes first.
void print_tables(const Findings& findings, std::optional<Scope> scope, Format format);

}  // namespace bec::report::page
