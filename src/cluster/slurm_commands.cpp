#include "cluster/slurm_commands.h"

#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <iterator>
#include <sstream>

#include "support/error.h"
#include "support/text.h"

namespace bec::cluster {
namespace {

struct Reply {
  int status = 0;
  std::string text;

  Words words() const {
    std::istringstream stream(text);
    return {std::istream_iterator<std::string>(stream), {}};
  }
};

Reply run_in_shell(const std::string& command) {
  // NOLINTNEXTLINE(bugprone-command-processor): every word is quoted.
  FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) throw InputError("cannot start a shell for Slurm's commands");
  Reply reply;
  for (int character = 0; (character = std::fgetc(pipe)) != EOF;) reply.text += static_cast<char>(character);
  reply.status = pclose(pipe);
  return reply;
}

/// The command's messages go straight to the user. `preparation` is a command that its shell runs first.
Words call(const Words& command, const std::string& preparation = ":") {
  const Reply reply = run_in_shell(preparation + "; " + command_line(command));
  if (WIFEXITED(reply.status) && WEXITSTATUS(reply.status) == 127) {
    throw InputError("--slurm needs Slurm's {} on the PATH; without a cluster, leave --slurm out",
                     command.front());
  }
  if (reply.status != 0) {
    throw InputError("{} failed; the same command carries on once that is mended", command.front());
  }
  return reply.words();
}

/// A user's defaults for `squeue` can hide jobs, or send it to another cluster.
std::string forget_squeue_defaults() {
  Words command = {"unset", "SLURM_CLUSTERS"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable = *entry;
    const std::string_view name = variable.substr(0, variable.find('='));
    const auto is_in_name = [](char letter) { return letter == '_' || std::isalnum(letter & 0xff) != 0; };
    if (name.starts_with("SQUEUE_") && std::ranges::all_of(name, is_in_name)) command.emplace_back(name);
  }
  return command_line(command);
}

/// The default cluster has an empty name.
Words clusters_named_by(const Words& sbatch_options) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in bec changes the environment.
  const auto variable = [](const char* name) { return std::getenv(name); };
  std::string list;
  for (const char* name : {"SBATCH_CLUSTERS", "SLURM_CLUSTERS"}) {
    if (const char* value = variable(name)) list = value;
  }
  for (const std::string& option : sbatch_options) {
    for (const std::string_view prefix : {"--clusters=", "--cluster=", "-M"}) {
      if (option.starts_with(prefix)) list = option.substr(prefix.size());
    }
  }
  Words clusters;
  std::istringstream stream(list);
  for (std::string cluster; std::getline(stream, cluster, ',');) clusters.push_back(cluster);
  return clusters.empty() ? Words{""} : clusters;
}

/// The number after `key` and an equals sign in the output of `scontrol show config`.
std::optional<uint64_t> setting_in(std::string_view configuration, std::string_view key) {
  const size_t place = configuration.find(key);
  const size_t first =
      place == std::string::npos ? place : configuration.find_first_not_of(" =", place + key.size());
  uint64_t value = 0;
  if (first == std::string::npos ||
      std::from_chars(configuration.data() + first, configuration.data() + configuration.size(), value).ec !=
          std::errc()) {
    return std::nullopt;
  }
  return value;
}

}  // namespace

Job Job::parse(const std::string& text) {
  const size_t separator = text.find(';');
  return {text.substr(0, separator), separator == std::string::npos ? "" : text.substr(separator + 1)};
}

std::string command_line(const Words& words) {
  std::string line;
  for (const std::string& word : words) line += (line.empty() ? "" : " ") + shell_word(word);
  return line;
}

void check_sbatch_options(const Words& options) {
  for (const std::string& option : options) {
    if (!option.starts_with('-')) {
      throw InputError("--sbatch {}: give each option as one word, as in --sbatch=--partition=short", option);
    }
    for (const std::string_view own : {"-a", "--array", "--wrap", "-W", "--test-only"}) {
      if (option.starts_with(own)) {
        throw InputError("--sbatch {}: bec cannot submit its job array with that", option);
      }
    }
    if (option == "--wait") throw InputError("--sbatch --wait: call bec again to see how far the jobs are");
  }
  for (const char* name : {"SBATCH_ARRAY_INX", "SBATCH_WAIT"}) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in bec changes the environment.
    if (std::getenv(name) != nullptr) throw InputError("bec cannot submit its jobs while {} is set", name);
  }
}

Job sbatch(const Words& options, const std::string& script) {
  Words command = {"sbatch"};
  command.insert(command.end(), options.begin(), options.end());
  command.insert(command.end(), {"--parsable", script});
  const Words answer = call(command);
  Job job = Job::parse(answer.empty() ? "" : answer.back());
  if (!parse_number(job.number)) throw InputError("sbatch printed no job number");
  return job;
}

std::vector<Job> still_queued(std::vector<Job> jobs) {
  if (jobs.empty()) return jobs;
  // Asking by number would fail for a job that Slurm has forgotten. `--all` shows hidden partitions.
  Words command = {"squeue", "--me", "--all", "--noheader", "--format=%F"};
  std::ranges::copy(jobs.front().cluster_option(), std::back_inserter(command));
  const Words queued = call(command, forget_squeue_defaults());
  std::erase_if(jobs, [&](const Job& job) { return std::ranges::count(queued, job.number) == 0; });
  return jobs;
}

// Where a cluster does not tell, Slurm's default is assumed, and `sbatch` has the last word.
uint64_t largest_array(const Words& sbatch_options) {
  constexpr uint64_t usual = 1001;
  uint64_t largest = ~uint64_t{0};
  for (const std::string& cluster : clusters_named_by(sbatch_options)) {
    Words command = Job{.cluster = cluster}.cluster_option();
    command.insert(command.begin(), "scontrol");
    const std::string configuration = run_in_shell(command_line(command) + " show config 2>/dev/null").text;
    largest = std::min({largest, setting_in(configuration, "MaxArraySize").value_or(usual),
                        setting_in(configuration, "max_array_tasks").value_or(largest)});
  }
  return largest;
}

}  // namespace bec::cluster
