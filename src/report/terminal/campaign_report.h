#pragma once

#include "report/findings/failure_rate.h"
#include "report/findings/findings.h"
#include "report/format.h"

namespace bec::report {

/// What `bec report` prints, of one campaign or of several on one program. All must have `scope`, and only a
/// single one can have its pairs listed. In CSV, rates take the place of the tables.
void print_report(std::span<const Findings> campaigns, std::optional<Scope> scope,
                  const std::optional<FailureRates>& rates, Format format);

}  // namespace bec::report
