#include "cluster/slurm.h"

#include <fmt/format.h>
#include <sys/wait.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>

#include "support/error.h"
#include "support/text.h"

namespace bec::cluster {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

std::string command_line(const Words& words) {
  std::string line;
  for (const std::string& word : words) line += (line.empty() ? "" : " ") + shell_word(word);
  return line;
}

Words words_in(std::istream&& stream) { return {std::istream_iterator<std::string>(stream), {}}; }

/// Runs one of Slurm's commands, whose messages go straight to the user, and returns the words that it
/// prints.
Words call(const Words& command) {
  // NOLINTNEXTLINE(bugprone-command-processor): every word is quoted.
  FILE* pipe = popen(command_line(command).c_str(), "r");
  if (pipe == nullptr) throw InputError("cannot start {}", command.front());
  std::string printed;
  for (int character = 0; (character = std::fgetc(pipe)) != EOF;) printed += static_cast<char>(character);
  const int status = pclose(pipe);
  if (WIFEXITED(status) && WEXITSTATUS(status) == 127) {
    throw InputError("--slurm needs Slurm's {} on the PATH; without a cluster, leave --slurm out",
                     command.front());
  }
  if (status != 0)
    throw InputError("{} failed; the same command carries on once that is mended", command.front());
  return words_in(std::istringstream(printed));
}

void write_file(const fs::path& path, const std::string& text) {
  if (std::ofstream file(path); !(file << text << std::flush))
    throw InputError("cannot write {}", path.string());
}

void check_options(const Words& options) {
  for (const std::string& option : options) {
    if (!option.starts_with('-')) {
      throw InputError("--sbatch {}: give each option as one word, as in --sbatch=--partition=short", option);
    }
    for (const std::string_view own : {"-a", "--array", "--wrap", "-W", "--test-only"}) {
      if (option.starts_with(own))
        throw InputError("--sbatch {}: bec cannot submit its job array with that", option);
    }
    if (option == "--wait") throw InputError("--sbatch --wait: call bec again to see how far the jobs are");
  }
}

class Submitter {
 public:
  Submitter(const SlurmCampaign& campaign, const results::Header& header)
      : campaign_(campaign), header_(header), folder_(fs::absolute(campaign.output + ".shards")) {}

  Submission run() {
    check_options(campaign_.sbatch_options);
    fs::create_directories(folder_);
    Submission submission{.folder = campaign_.output + ".shards", .jobs = jobs_in_queue()};
    if (!submission.jobs.empty()) {
      if (!campaign_.force) return submission;
      throw InputError("--force: jobs for {} are still in the queue; end them first: scancel {}",
                       campaign_.output, fmt::join(submission.jobs, " "));
    }
    for (uint64_t index = 0; index < campaign_.shard_count; ++index) {
      submission.shards.push_back(folder_ / fmt::format("{}-of-{}.db", index, campaign_.shard_count));
      if (campaign_.force) fs::remove(submission.shards.back());
      if (!is_finished(submission.shards.back())) submission.submitted.push_back(index);
    }
    if (submission.submitted.empty()) return submission;

    sbatch("shard", shard_command(), {fmt::format("--array={}", fmt::join(submission.submitted, ","))},
           submission.jobs);
    // After any end, not only a good one: the merge then says what is missing, and does not wait for ever.
    Words merge = {program_, "merge", "-o", fs::absolute(campaign_.output)};
    merge.insert(merge.end(), submission.shards.begin(), submission.shards.end());
    sbatch("merge", command_line(merge), {"--dependency=afterany:" + submission.jobs.front()},
           submission.jobs);
    return submission;
  }

 private:
  bool is_finished(const std::string& shard) const {
    const std::optional<results::Store> store = results::Store::open_if_begun(shard);
    if (!store) return false;
    if (const auto differs = difference(store->header(), header_)) {
      throw InputError("{} holds results for {}; choose another name, or replace them with --force", shard,
                       *differs);
    }
    return store->is_finished();
  }

  Words jobs_in_queue() const {
    Words jobs = words_in(std::ifstream(folder_ / "jobs"));
    if (jobs.empty()) return jobs;
    // Asking by number would fail for a job that Slurm has forgotten.
    const Words queued = call({"squeue", "--me", "--noheader", "--format=%F"});
    std::erase_if(jobs, [&](const std::string& job) { return std::ranges::count(queued, job) == 0; });
    return jobs;
  }

  std::string shard_command() const {
    const std::string jobs =
        campaign_.jobs != 0 ? std::to_string(campaign_.jobs) : "\"${SLURM_CPUS_PER_TASK:-1}\"";
    return fmt::format(
        R"({0} campaign {1} --jobs {2} --shard "$SLURM_ARRAY_TASK_ID/{3}" -o {4}"/$SLURM_ARRAY_TASK_ID-of-{3}.db")",
        shell_word(program_), command_line(campaign_.arguments), jobs, campaign_.shard_count,
        shell_word(folder_.string()));
  }

  /// The user's options come after our defaults and before `required`. Adds the job's number to `jobs`.
  void sbatch(const std::string& name, const std::string& command, const Words& required, Words& jobs) const {
    const fs::path script = folder_ / (name + ".sh");
    write_file(script, fmt::format("#!/bin/sh\ncd {} || exit\nexec {}\n",
                                   shell_word(fs::current_path().string()), command));
    Words words = {"sbatch", "--job-name=bec-" + name, "--chdir=" + folder_.string(),
                   name == "shard" ? "--output=shard-%a.log" : "--output=merge.log"};
    words.insert(words.end(), campaign_.sbatch_options.begin(), campaign_.sbatch_options.end());
    words.insert(words.end(), required.begin(), required.end());
    words.insert(words.end(), {"--parsable", script});
    const Words answer = call(words);
    const std::string job = answer.empty() ? "" : answer.back().substr(0, answer.back().find(';'));
    if (!parse_number(job)) throw InputError("sbatch printed no job number");
    jobs.push_back(job);
    write_file(folder_ / "jobs", fmt::format("{}\n", fmt::join(jobs, "\n")));
  }

  const SlurmCampaign& campaign_;
  const results::Header& header_;
  fs::path folder_;
  std::string program_ = fs::read_symlink("/proc/self/exe");
};

}  // namespace

Submission submit(const SlurmCampaign& campaign, const results::Header& header) {
  return Submitter(campaign, header).run();
}

}  // namespace bec::cluster
