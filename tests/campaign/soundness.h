#pragma once

#include <optional>
#include <string>

#include "campaign/validate.h"
#include "results/header.h"
#include "support/random_programs.h"

namespace bec::test {

/// The totals of a whole campaign, without a file.
results::Tally campaign_totals(const campaign::CampaignSetup& setup);
results::Tally campaign_totals(const campaign::CampaignSetup& setup, const results::Header& header,
                               const campaign::RunnerOptions& options);

/// What is wrong with any level's plan for the program, by exhaustive injection. Each level's
/// campaign must give the totals of that injection too.
std::optional<std::string> find_unsoundness(const RandomProgram& program);

/// Leaves out pieces for as long as `fails` still holds.
RandomProgram shrink(uint64_t seed, RandomShape shape,
                     const std::function<bool(const RandomProgram&)>& fails);

}  // namespace bec::test
