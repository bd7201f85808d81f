#pragma once

#include "results/summary.h"

namespace bec::results {

/// Two builds, compared by their absolute numbers of failing faults. Shares of the fault space would favour a
/// build that is merely slower.
struct Comparison {
  Summary before;
  Summary after;

  /// Throws InputError unless both are complete.
  static Comparison of(const Store& before, const Store& after);

  uint64_t failing_before() const { return before.extrapolate(before.outcomes).failing(); }
  uint64_t failing_after() const { return after.extrapolate(after.outcomes).failing(); }

  /// Whether the failing faults have grown by more than this.
  bool exceeds(double percent) const;

  /// What makes the two less than comparable.
  std::vector<std::string> caveats() const;
};

}  // namespace bec::results
