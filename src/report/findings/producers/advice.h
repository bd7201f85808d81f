#pragma once

#include "report/findings/findings.h"
#include "results/summary.h"

namespace bec::report {

/// What to do about the values that lead the ranking. There is no advice without silent corruption.
Advice advice_for(const results::Summary& summary, const std::string& path, std::string_view isa);

}  // namespace bec::report
