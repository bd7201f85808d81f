#include "cli/slurm_command.h"

#include "cli/results_summary.h"
#include "cluster/slurm.h"
#include "report/terminal/submission.h"
#include "results/summary.h"
#include "support/error.h"

namespace bec::cli {
namespace {

/// What each task of a job array passes to `bec campaign`.
std::vector<std::string> task_arguments(const CampaignArguments& arguments) {
  std::vector<std::string> words = arguments.machine.to_arguments();
  std::ranges::copy(arguments.filter.to_arguments(), std::back_inserter(words));
  std::ranges::copy(arguments.model.to_arguments(), std::back_inserter(words));
  if (arguments.sample) {
    words.insert(words.end(),
                 {"--sample", std::to_string(*arguments.sample), "--seed", std::to_string(arguments.seed)});
  } else {
    words.insert(words.end(), {"--prune", std::string(name_of(arguments.level()))});
  }
  if (!arguments.simd.empty()) words.insert(words.end(), {"--simd", arguments.simd});
  words.insert(words.end(), {"--engine", arguments.engine,
                             (arguments.path.starts_with('-') ? "./" : "") + arguments.path});
  return words;
}

/// Nothing if the file cannot be read just now, since the job that merges may be writing it. Any lasting
/// cause comes to light when it is opened for writing.
std::optional<results::Store> peek_at(const std::string& path) {
  try {
    return results::Store::open_if_begun(path);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// The results, if the output holds all of them. Throws InputError if it belongs to another campaign.
std::optional<results::Summary> finished_results(const std::string& path, const results::Header& header) {
  const std::optional<results::Store> store = peek_at(path);
  if (!store) return std::nullopt;
  if (const auto differs = difference(store->header(), header)) {
    throw InputError("{} holds results for {}; choose another name, or replace it with --force", path,
                     *differs);
  }
  if (store->header().shard != header.shard || !store->is_finished()) return std::nullopt;
  return results::summarise(*store);
}

}  // namespace

int run_on_slurm(const CampaignArguments& arguments, const results::Preamble& preamble) {
  const auto print = [&](const results::Summary& summary) {
    print_results(arguments.output, summary, arguments.format);
    return done;
  };
  if (!arguments.force) {
    if (const auto summary = finished_results(arguments.output, preamble.header)) return print(*summary);
  }
  const cluster::Submitter submitter({arguments.output, arguments.slurm, task_arguments(arguments),
                                      arguments.jobs, arguments.sbatch_options, arguments.force});
  cluster::Submission submission = submitter.pending();
  if (submission.jobs.empty()) {
    // Opening the output reserves its name for this campaign. The merge job may have finished it since the
    // check above.
    if (const auto store = results::Store::open_to_write(arguments.output, preamble, arguments.force);
        store.is_finished()) {
      return print(results::summarise(store));
    }
    submission = submitter.submit(preamble.header);
  }
  if (submission.jobs.empty()) return merge({submission.shards, arguments.output, false, arguments.format});
  report::print_submission(submission, arguments.format);
  return done;
}

}  // namespace bec::cli
