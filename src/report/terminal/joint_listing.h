#pragma once

#include "report/findings/joint_failures.h"
#include "report/json.h"

/// The failing pairs in which neither fault fails alone.
namespace bec::report {

/// Their number by verdict, and the largest groups of each with a command.
void print_worst_groups(const JointFailures& failures);

/// Their number by verdict, and all groups.
Json to_json(const JointFailures& failures);

/// These three print every pair, one at a time, since there may be more than the memory holds.
void print_pairs_as_text(const JointFailures& failures);
void print_pairs_as_csv(const JointFailures& failures, std::string_view basis);
/// They become the member `pairs` of `object`, which has others.
void print_pairs_as_json(const JointFailures& failures, const Json& object);

}  // namespace bec::report
