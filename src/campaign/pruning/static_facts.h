#pragma once

#include <memory>
#include <string>

#include "analysis/analysis.h"
#include "platform/guest.h"

namespace bec::campaign {

/// The static analysis of a guest, checked against its fault-free run.
class StaticFacts {
 public:
  /// Has the guest's runs watch for leaving the graph. Returns null if the fault-free run itself breaks a
  /// premise of the analysis, and says how in the guest's notes.
  static std::unique_ptr<StaticFacts> establish(platform::Guest& guest, analysis::Level level);

  StaticFacts(ir::Program program, analysis::Level level)
      : program_(std::move(program)), analysis_(program_, level) {}

  const analysis::Analysis& analysis() const { return analysis_; }

 private:
  ir::Program program_;
  analysis::Analysis analysis_;
};

}  // namespace bec::campaign
