#pragma once

#include <string>
#include <vector>

#include "results/store.h"

namespace bec::cluster {

/// A campaign to be run as a Slurm job array, one shard for each task.
struct SlurmCampaign {
  std::string output;
  uint64_t shard_count = 0;
  std::vector<std::string> arguments;  ///< Of `bec campaign`, without the output, the shard and --jobs.
  unsigned jobs = 0;                   ///< 0 for as many as Slurm gives a task.
  std::vector<std::string> sbatch_options;
  bool force = false;
};

struct Submission {
  std::string folder;               ///< Of the shards, scripts and logs.
  std::vector<std::string> shards;  ///< The paths of all, in order.
  std::vector<uint64_t> submitted;  ///< The shards that were missing.
  std::vector<std::string> jobs;  ///< The ones that are to produce the output. None if all shards are there.
};

/// Submits the shards that are missing and a job that merges them, unless an earlier call's jobs are still in
/// the queue. `header` describes the whole campaign. Throws InputError.
Submission submit(const SlurmCampaign& campaign, const results::Header& header);

}  // namespace bec::cluster
