#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "analysis/analysis.h"
#include "platform/guest.h"

namespace bec::campaign {

/// The steps of the fault-free run that break a premise of the static analysis. No static fact holds for such
/// a step or reaches across it. The steps between two of them follow the graph, with the values that it
/// allows.
class Departures {
 public:
  enum class Cause : uint8_t { Interrupt, Exception, Transfer, UnknownCode, Value };

  /// Makes the run. The guest must already tell which transfers the analysis allows.
  Departures(const platform::Guest& guest, const analysis::Analysis& analysis);

  bool any() const { return !stretches_.empty(); }
  bool has(uint64_t step) const;
  bool any_from(uint64_t step) const { return any() && stretches_.back().last >= step; }

  /// Whether one is more than an unexpected value. Then every faulty run counts as off the graph too.
  bool leave_graph() const;

  /// Whether the run executes unknown code, or writes where there is known code.
  bool may_change_code() const { return may_change_code_; }

  /// Says what has happened, and which facts are lost.
  std::string describe(const binary::Executable& executable) const;

 private:
  class Finder;

  struct Stretch {
    uint64_t first = 0;
    uint64_t last = 0;
  };

  struct Occurrences {
    uint64_t count = 0;
    uint64_t first_address = 0;
  };

  std::vector<Stretch> stretches_;  // Rising.
  std::array<Occurrences, 5> by_cause_;
  uint64_t departing_steps_ = 0;
  uint64_t steps_ = 0;
  bool may_change_code_ = false;
};

}  // namespace bec::campaign
