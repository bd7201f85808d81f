#pragma once

#include "report/findings/findings.h"
#include "results/summary.h"

namespace bec::report {

/// Says what the counts of a campaign rest on: their basis, warnings, assumptions and record.
void describe_campaign(Findings& findings, const results::Summary& summary,
                       const binary::Executable& executable);

/// As in "--from 5 --registers a0". Empty if the campaign has every fault of its model.
std::string describe_narrowing(const results::Header& header);

/// What makes two campaigns on one program run it or judge it differently, whatever their faults are.
std::optional<std::string> difference_in_runs(results::Header header, results::Header other);

}  // namespace bec::report
