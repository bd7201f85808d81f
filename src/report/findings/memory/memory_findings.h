#pragma once

#include "report/findings/findings.h"
#include "results/summary.h"

namespace bec::report {

/// For a campaign on memory, fills the rows of areas, frames, variables and fields, and with a window the
/// timeline. A fault counts for what its lowest bit is used for when it strikes. Throws InputError.
void count_memory(Findings& findings, const results::Store& store, const results::Summary& summary,
                  const binary::Executable& executable, std::optional<Window> window);

}  // namespace bec::report
