#pragma once

#include "report/findings/findings.h"
#include "results/summary.h"

namespace bec::report {

/// The tables that a campaign with this model has, those that tell most first.
std::vector<Scope> scopes_of(const results::ModelDescription& model);

/// `summary` is that of `store`. Without a window, the findings are enough for tables but not for a page.
/// Throws InputError.
Findings findings_of(const results::Store& store, const results::Summary& summary,
                     std::optional<Window> window);

}  // namespace bec::report
