#pragma once

#include <absl/functional/function_ref.h>

#include "campaign/fault_model.h"

namespace bec::campaign {

/// By site, what its place holds before its last step, with the bits numbered as in its faults' masks.
std::vector<uint64_t> values_at_sites(const Segment& segment, const FaultModel& model);

/// Whether the site's step does just what it does without the fault, which has made these bits wrong. If not,
/// the model may put the fault into a class itself.
using IsUnseen = absl::FunctionRef<bool(Plan& plan, SiteId site, unsigned bit, uint64_t wrong_bits)>;

/// Plans the sites of `sites_at_uses`. A fault that changes nothing is masked, and one that its step does not
/// see joins the same fault at the next site. Stuck bits join those at the first step that sees them.
Plan plan_from_uses(const Segment& segment, const FaultModel& model, IsUnseen is_unseen);

/// Whether the operation does the same with these bits of a register wrong.
bool ignores(const TracedOperation& operation, ir::Register reg, uint64_t wrong_bits, unsigned width);

}  // namespace bec::campaign
