#pragma once

#include "campaign/pairs/pair_plan.h"

namespace bec::campaign {

/// Cuts the first faults into segments: by stretches of steps, and within each by location.
class PairSegments {
 public:
  /// Throws InputError if there are too many first faults to go through.
  explicit PairSegments(const CampaignSetup& setup);

  uint64_t count() const { return windows_.size() * locations_.size(); }
  /// Of the whole work, roughly.
  double share(uint64_t number) const;

  /// Numbers must rise.
  PairSegment at(uint64_t number);

 private:
  std::vector<results::Span> windows_;
  std::vector<Location> locations_;
  std::vector<double> shares_;  // By window.
  machine::Interpreter run_;
  machine::FastRun fast_;
};

}  // namespace bec::campaign
