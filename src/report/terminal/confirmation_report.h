#pragma once

#include "gdb/confirmation.h"
#include "report/format.h"

namespace bec::report {

/// With `is_whole_plan`, it also gives the outcomes of the whole fault space as the target has them.
void print_confirmation(const results::Header& header, const campaign::FaultModel& model,
                        std::span<const gdb::Trial> trials, bool is_whole_plan, Format format);

}  // namespace bec::report
