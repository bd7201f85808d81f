#pragma once

#include "analysis/analysis.h"
#include "campaign/pruning/departures.h"
#include "platform/guest.h"

namespace bec::campaign {

/// The static analysis of a guest, checked against its fault-free run.
class StaticFacts {
 public:
  /// Has the guest's runs watch for leaving the graph. Where the fault-free run itself breaks a premise of
  /// the analysis, the guest's notes say how.
  StaticFacts(platform::Guest& guest, analysis::Level level);
  StaticFacts(const StaticFacts&) = delete;

  const analysis::Analysis& analysis() const { return analysis_; }
  const Departures& departures() const { return departures_; }

  /// Null if no class may rest on faulty runs staying on the graph.
  const analysis::Analysis* analysis_for_relevance() const {
    return departures_.leave_graph() ? nullptr : &analysis_;
  }

 private:
  ir::Program program_;
  analysis::Analysis analysis_;
  Departures departures_;
};

}  // namespace bec::campaign
