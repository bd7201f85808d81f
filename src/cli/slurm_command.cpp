#include "cli/slurm_command.h"

#include "cluster/slurm.h"
#include "report/campaign_summary.h"
#include "report/submission.h"
#include "results/summary.h"

namespace bec::cli {
namespace {

/// What each task of a job array passes to `bec campaign`.
std::vector<std::string> task_arguments(const CampaignArguments& arguments) {
  std::vector<std::string> words = arguments.machine.to_arguments();
  std::ranges::copy(arguments.filter.to_arguments(), std::back_inserter(words));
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

}  // namespace

int run_on_slurm(const CampaignArguments& arguments, const results::Preamble& preamble) {
  cluster::Submission submission;
  {
    // The lock on the output keeps two calls from submitting the same shards.
    const results::Store store = results::Store::open_to_write(arguments.output, preamble, arguments.force);
    if (store.is_finished()) {
      report::print_summary(results::summarise(store), arguments.format);
      return done;
    }
    submission = cluster::submit({arguments.output, arguments.slurm, task_arguments(arguments),
                                  arguments.jobs, arguments.sbatch_options, arguments.force},
                                 preamble.header);
  }
  if (submission.jobs.empty()) return merge({submission.shards, arguments.output, false, arguments.format});
  report::print_submission(submission, arguments.format);
  return done;
}

}  // namespace bec::cli
