#pragma once

#include "report/findings/findings.h"
#include "report/static_view.h"

namespace bec::report {

/// The surface of the view's functions. `executable` is null for the text form. The view's analysis must
/// outlive the findings.
Findings findings_of(const StaticView& view, const binary::Executable* executable);

}  // namespace bec::report
