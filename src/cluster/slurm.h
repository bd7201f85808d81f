#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "cluster/slurm_commands.h"
#include "results/store.h"

namespace bec::cluster {

/// A campaign to be run as Slurm job arrays, one shard for each task.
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
  std::vector<Job> jobs;  ///< The ones that are to produce the output. None if all shards are there.
};

/// Deals with Slurm for one campaign. Only one exists at a time for an output, so that two calls of bec never
/// submit the same shards. It takes no lock on the output itself, which the job that merges needs.
/// Every failure is an InputError.
class Submitter {
 public:
  explicit Submitter(SlurmCampaign campaign);
  ~Submitter();
  Submitter(const Submitter&) = delete;
  Submitter& operator=(const Submitter&) = delete;

  /// The jobs of an earlier call that are still in the queue.
  Submission pending() const;

  /// Submits the shards that are missing and a job that merges them. `header` describes the whole campaign.
  Submission submit(const results::Header& header) const;

 private:
  std::string shard_name(uint64_t index) const;
  std::string shard_command(uint64_t first) const;
  void submit_arrays(Submission& submission) const;
  void submit_merge(std::vector<Job>& jobs) const;
  void submit_job(const std::string& name, const std::string& script, const Words& defaults,
                  const Words& required, std::vector<Job>& jobs) const;

  SlurmCampaign campaign_;
  std::filesystem::path folder_;
  std::string program_ = std::filesystem::read_symlink("/proc/self/exe");
  int lock_ = -1;
};

}  // namespace bec::cluster
