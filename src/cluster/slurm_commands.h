#pragma once

#include <cstdint>
#include <string>
#include <vector>

/// Calls of Slurm's own commands. Each throws InputError if its command is missing or fails.
namespace bec::cluster {

using Words = std::vector<std::string>;

struct Job {
  std::string number;
  std::string cluster;  ///< Empty for the default one.

  /// As `sbatch --parsable` prints it.
  static Job parse(const std::string& text);
  std::string text() const { return cluster.empty() ? number : number + ';' + cluster; }
  /// What other commands need in order to find the job.
  Words cluster_option() const { return cluster.empty() ? Words() : Words{"--clusters=" + cluster}; }
};

/// The words as a command for a POSIX shell.
std::string command_line(const Words& words);

/// Refuses options and variables of `sbatch` with which a campaign cannot be submitted.
void check_sbatch_options(const Words& options);

Job sbatch(const Words& options, const std::string& script);

/// Those of the jobs, which are all on one cluster, that have not ended.
std::vector<Job> still_queued(std::vector<Job> jobs);

/// The most tasks that a job array may have, on every cluster that these options of `sbatch` may choose.
uint64_t largest_array(const Words& sbatch_options);

}  // namespace bec::cluster
