#include "report/submission.h"

#include <fmt/format.h>

#include "report/json.h"
#include "support/text.h"

namespace bec::report {

void print_submission(const cluster::Submission& submission, Format format) {
  if (format != Format::Text) {
    const Json json = {{"complete", false},
                       {"folder", submission.folder},
                       {"submitted", submission.submitted},
                       {"jobs", submission.jobs}};
    return format == Format::Json ? print_json(json) : print_csv_record(json);
  }
  if (submission.submitted.empty()) {
    fmt::print("Still in Slurm's queue: jobs {}.\n", fmt::join(submission.jobs, " and "));
  } else {
    fmt::print("Submitted {} of {} shards and their merge, as jobs {}.\n", submission.submitted.size(),
               submission.shards.size(), fmt::join(submission.jobs, " and "));
  }
  fmt::print("Their logs go to {}. The same command shows the results, or submits what is then missing.\n",
             printable(submission.folder));
}

}  // namespace bec::report
