#pragma once

#include "harden/choice.h"
#include "report/format.h"

namespace bec::report {

/// What `bec harden` chose, and the gain and the cost that it expects.
void print_choice(const harden::Profile& profile, const harden::Costs& costs, const harden::Choice& choice,
                  Format format);

}  // namespace bec::report
