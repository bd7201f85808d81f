#include "cluster/slurm.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <map>

#include "support/error.h"
#include "support/text.h"

namespace bec::cluster {
namespace {

namespace fs = std::filesystem;

void write_file(const fs::path& path, const std::string& text) {
  if (std::ofstream file(path); !(file << text << std::flush)) {
    throw InputError("cannot write {}", path.string());
  }
}

std::string script_for(const fs::path& directory, const std::string& command) {
  return fmt::format("#!/bin/sh\ncd {} || exit\nexec {}\n", shell_word(directory.string()), command);
}

bool is_finished(const std::string& shard, const results::Header& header) {
  const std::optional<results::Store> store = results::Store::open_if_begun(shard);
  if (!store) return false;
  if (const auto differs = difference(store->header(), header)) {
    throw InputError("{} holds results for {}; choose another name, or replace them with --force", shard,
                     *differs);
  }
  return store->is_finished();
}

/// Ascending numbers as in "0-3,7".
std::string as_ranges(const std::vector<uint64_t>& numbers) {
  Words ranges;
  for (size_t first = 0, last = 0; first < numbers.size(); first = ++last) {
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
    ranges.push_back(first == last ? std::to_string(numbers[first])
                                   : fmt::format("{}-{}", numbers[first], numbers[last]));
  }
  return fmt::to_string(fmt::join(ranges, ","));
}

Words numbers_of(const std::vector<Job>& jobs) {
  Words numbers;
  std::ranges::transform(jobs, std::back_inserter(numbers), &Job::number);
  return numbers;
}

}  // namespace

Submitter::Submitter(SlurmCampaign campaign)
    : campaign_(std::move(campaign)), folder_(fs::absolute(campaign_.output + ".shards")) {
  check_sbatch_options(campaign_.sbatch_options);
  std::error_code error;
  fs::create_directory(folder_, error);
  if (error) throw InputError("cannot make {}.shards: {}", campaign_.output, error.message());
  lock_ = open((folder_ / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (lock_ < 0 || lockf(lock_, F_LOCK, 0) != 0) {
    const std::string cause = std::strerror(errno);
    if (lock_ >= 0) close(lock_);
    throw InputError("cannot lock {}.shards: {}", campaign_.output, cause);
  }
}

Submitter::~Submitter() { close(lock_); }

Submission Submitter::pending() const {
  std::vector<Job> jobs;
  std::ifstream list(folder_ / "jobs");
  for (std::string line; list >> line;) jobs.push_back(Job::parse(line));
  jobs = still_queued(std::move(jobs));
  if (!jobs.empty() && campaign_.force) {
    Words cancel = jobs.front().cluster_option();
    std::ranges::copy(numbers_of(jobs), std::back_inserter(cancel));
    throw InputError("--force: jobs for {} are still in the queue; end them first: scancel {}",
                     campaign_.output, command_line(cancel));
  }
  return {.folder = campaign_.output + ".shards", .jobs = std::move(jobs)};
}

Submission Submitter::submit(const results::Header& header) const {
  Submission submission{.folder = campaign_.output + ".shards"};
  for (uint64_t index = 0; index < campaign_.shard_count; ++index) {
    submission.shards.push_back(folder_ / shard_name(index));
    if (campaign_.force) fs::remove(submission.shards.back());
    if (!is_finished(submission.shards.back(), header)) submission.submitted.push_back(index);
  }
  if (submission.submitted.empty()) return submission;
  submit_arrays(submission);
  submit_merge(submission.jobs);
  return submission;
}

std::string Submitter::shard_name(uint64_t index) const {
  return fmt::format("{}-of-{}.db", index, campaign_.shard_count);
}

/// The array's task 0 runs the shard `first`.
std::string Submitter::shard_command(uint64_t first) const {
  const std::string jobs =
      campaign_.jobs != 0 ? std::to_string(campaign_.jobs) : "\"${SLURM_CPUS_PER_TASK:-1}\"";
  return fmt::format(R"({0} campaign {1} --jobs {2} --shard "{5}/{3}" -o {4}"/{5}-of-{3}.db")",
                     shell_word(program_), command_line(campaign_.arguments), jobs, campaign_.shard_count,
                     shell_word(folder_.string()), fmt::format("$(({} + SLURM_ARRAY_TASK_ID))", first));
}

// Slurm limits the numbers of an array's tasks, so later shards go into further arrays that count from 0.
void Submitter::submit_arrays(Submission& submission) const {
  const uint64_t largest = largest_array(campaign_.sbatch_options);
  if (largest == 0) throw InputError("--slurm needs job arrays, but this cluster's MaxArraySize is 0");
  std::map<uint64_t, std::vector<uint64_t>> tasks_by_first_shard;
  for (const uint64_t shard : submission.submitted) {
    tasks_by_first_shard[shard - shard % largest].push_back(shard % largest);
  }
  for (const auto& [first, tasks] : tasks_by_first_shard) {
    const std::string log = first == 0 ? "shard-%a.log" : fmt::format("shard-{}+%a.log", first);
    submit_job(first == 0 ? "shard" : fmt::format("shard-{}", first),
               script_for(fs::current_path(), shard_command(first)),
               {"--job-name=bec-shard", "--output=" + log}, {"--array=" + as_ranges(tasks)}, submission.jobs);
  }
}

// It runs after any end of the shards, so that it says what is missing and does not wait for ever.
void Submitter::submit_merge(std::vector<Job>& jobs) const {
  Words command = {program_, "merge", "-o", fs::absolute(campaign_.output)};
  for (uint64_t index = 0; index < campaign_.shard_count; ++index) command.push_back(shard_name(index));
  submit_job("merge", script_for(folder_, command_line(command)),
             {"--job-name=bec-merge", "--output=merge.log"},
             {fmt::format("--dependency=afterany:{}", fmt::join(numbers_of(jobs), ":"))}, jobs);
}

/// The user's options override `defaults`, but not `required`. Adds the job to `jobs`, and records them.
void Submitter::submit_job(const std::string& name, const std::string& script, const Words& defaults,
                           const Words& required, std::vector<Job>& jobs) const {
  const fs::path path = folder_ / (name + ".sh");
  write_file(path, script);
  // Given several clusters, Slurm chooses one for each job, but a job can wait only for those on its own.
  const Words cluster = jobs.empty() ? Words() : jobs.front().cluster_option();
  Words options = {"--chdir=" + folder_.string()};
  for (const Words* part : {&defaults, &campaign_.sbatch_options, &cluster, &required}) {
    options.insert(options.end(), part->begin(), part->end());
  }
  jobs.push_back(sbatch(options, path));
  std::string list;
  for (const Job& job : jobs) list += job.text() + '\n';
  write_file(folder_ / "jobs", list);
}

}  // namespace bec::cluster
