#pragma once

#include <cstdint>
#include <vector>

#include "results/pairs.h"

namespace bec::results {

struct StepRow {
  uint64_t step = 0;
  uint64_t address = 0;
};

/// The results of one stretch of the fault-free run: stored whole or not at all.
struct SegmentResults {
  uint64_t number = 0;
  uint64_t runs = 0;
  std::vector<StepRow> steps;       ///< Those of its steps that are in the fault space, in order.
  std::vector<Interval> intervals;  ///< Those that end at a read or write in this segment.
  std::vector<OtherEnding> endings;
  PairResults pairs;  ///< A campaign on pairs has these instead of intervals.
};

}  // namespace bec::results
