#pragma once

#include "report/findings/findings.h"

namespace bec::report {

/// Prints the worst values, where they are produced and used, and what to do next. Prints nothing, and
/// returns false, if the findings have no producers or no fault fails.
bool print_what_to_fix(const Findings& findings);

}  // namespace bec::report
