#pragma once

#include <string>
#include <vector>

#include "results/summary.h"

namespace bec::results {

/// Joins all the shards of one campaign into `output`, which appears whole or not at all. Throws InputError
/// for a shard that is missing, repeated, unfinished or of another campaign.
Summary merge(const std::vector<std::string>& shards, const std::string& output, bool force);

}  // namespace bec::results
