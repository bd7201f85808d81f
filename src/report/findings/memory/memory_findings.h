#pragma once

#include "report/findings/findings.h"
#include "report/findings/rerun.h"
#include "results/summary.h"

namespace bec::report {

/// For a campaign on memory, fills the rows of areas, frames, variables and fields, and with a window the
/// timeline. A fault counts for what its lowest bit is used for when it strikes. Frames, the heap
/// and producers need `rerun`, which is at its start or null. Throws InputError.
void count_memory(Findings& findings, const results::Store& store, const results::Summary& summary,
                  const binary::Executable& executable, std::optional<Window> window, Rerun* rerun,
                  bool finds_producers);

}  // namespace bec::report
