#pragma once

#include "report/findings/findings.h"

namespace bec::report {

/// Prints campaigns on one program with columns for each: the outcomes and the worst rows, or all rows of one
/// scope that they all have.
void print_side_by_side(std::span<const Findings> campaigns, std::optional<Scope> scope);

}  // namespace bec::report
