#pragma once

#include "cli/commands.h"
#include "results/store.h"

namespace bec::cli {

/// Does what is next for `bec campaign --slurm`: submits jobs, tells how far they are, or prints the results.
int run_on_slurm(const CampaignArguments& arguments, const results::Preamble& preamble);

}  // namespace bec::cli
