#include "report/terminal/submission.h"

#include <fmt/format.h>

#include "report/json.h"
#include "support/text.h"

namespace bec::report {

void print_submission(const cluster::Submission& submission, Format format) {
  cluster::Words numbers;
  std::ranges::transform(submission.jobs, std::back_inserter(numbers), &cluster::Job::number);
  const std::string& cluster = submission.jobs.front().cluster;
  if (format != Format::Text) {
    Json json = {{"complete", false},
                 {"folder", submission.folder},
                 {"submitted", submission.submitted},
                 {"jobs", numbers}};
    if (!cluster.empty()) json["cluster"] = cluster;
    return format == Format::Json ? print_json(json) : print_csv_record(json);
  }
  const std::string jobs =
      fmt::format("{} {}{}", numbers.size() == 1 ? "job" : "jobs", fmt::join(numbers, ", "),
                  cluster.empty() ? "" : " on " + printable(cluster));
  if (submission.submitted.empty()) {
    fmt::print("Still in Slurm's queue: {}.\n", jobs);
  } else {
    fmt::print("Submitted {} of {} shards and their merge, as {}.\n", submission.submitted.size(),
               submission.shards.size(), jobs);
  }
  fmt::print("Their logs go to {}. The same command shows the results, or submits what is then missing.\n",
             printable(submission.folder));
}

}  // namespace bec::report
