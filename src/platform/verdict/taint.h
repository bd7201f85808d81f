#pragma once

#include "platform/verdict/run_sample.h"

namespace bec::platform {

/// Whether each branch that has gone only one way in the sample, and each indirect jump or call, depends on
/// nothing that changes from round to round: neither on the clock nor on a counter. It takes the sample's
/// copy on through some rounds of at least `length` steps in all, which begin at the address `period`.
bool keeps_to_its_paths(RunSample& sample, uint64_t period, uint64_t length);

}  // namespace bec::platform
