#pragma once

#include "cluster/slurm.h"
#include "report/format.h"

namespace bec::report {

/// Tells what is in Slurm's queue, and that there are no results yet.
void print_submission(const cluster::Submission& submission, Format format);

}  // namespace bec::report
