#pragma once

#include "report/findings/findings.h"
#include "results/summary.h"

namespace bec::report {

/// Producers take the fault-free run once more, which is slow for a long one and needs its input files.
enum class Producers : uint8_t { Unwanted, Wanted, Needed };

/// Why the faults of this model cannot be charged to producers, if they cannot.
std::optional<std::string_view> why_no_producers(const results::ModelDescription& model);

/// The tables that a campaign with this model has, those that tell most first, but for `producer_scopes`.
std::vector<Scope> scopes_of(const results::ModelDescription& model);

/// `summary` is that of `store`. Without a window, the findings are enough for tables but not for a page.
/// Throws InputError, also if the model has producers that are needed and cannot be found.
Findings findings_of(const results::Store& store, const results::Summary& summary,
                     std::optional<Window> window, Producers producers = Producers::Wanted);

}  // namespace bec::report
