#pragma once

#include "platform/guest.h"
#include "platform/init/draft.h"

namespace bec::platform::init {

/// The variables to observe, so that a campaign sees the results that the guest's output does not show.
/// There are none if it prints, or has output after the step `loop_start`, at which its main loop has begun.
std::vector<Guess> guess_results(const Guest& guest, uint64_t loop_start);

}  // namespace bec::platform::init
