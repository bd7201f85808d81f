#pragma once

#include <string>
#include <vector>

#include "results/summary.h"

namespace bec::results {

/// Joins all the shards of one campaign, or campaigns on disjoint parts of one fault space, into `output`,
/// which appears whole or not at all. Throws InputError for one that is missing, repeated, unfinished or of
/// another campaign.
Summary merge(const std::vector<std::string>& inputs, const std::string& output, bool force);

/// Puts a file with all the results of `inputs` in the place of `output`, which may be one of them. The
/// caller keeps other writers away.
Summary replace_with_union(const std::vector<std::string>& inputs, const Preamble& preamble,
                           const std::string& output);

}  // namespace bec::results
