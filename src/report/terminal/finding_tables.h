#pragma once

#include "report/findings/findings.h"
#include "report/format.h"

namespace bec::report {

/// Prints the rows of one scope, or of all. Text has only the worst functions, lines and variables unless a
/// scope is named. The most silent corruption, or the largest surface, comes first.
void print_tables(const Findings& findings, std::optional<Scope> scope, Format format);

}  // namespace bec::report
