#pragma once

#include "results/summary.h"

namespace bec::results {

/// Two builds, compared by their absolute numbers of failing faults. Shares of the fault space would favour a
/// build that is merely slower.
struct Comparison {
  Summary before;
  Summary after;
  /// Unset if it is not known.
  std::optional<FaultFreeRecord> run_before = before.header.fault_free;
  std::optional<FaultFreeRecord> run_after = after.header.fault_free;

  bool has_two_isas = false;

  /// Throws InputError unless both are complete.
  static Comparison of(const Store& before, const Store& after);

  uint64_t failing_before() const { return before.extrapolate(before.outcomes).failing(); }
  uint64_t failing_after() const { return after.extrapolate(after.outcomes).failing(); }

  /// Whether the failing faults have grown by more than this.
  bool exceeds(double percent) const;

  /// How the two fault-free runs differ. Empty if they are known to do the same.
  std::optional<std::string> difference_in_behaviour() const;

  /// Empty if both have the same horizon, or neither has one.
  std::optional<std::string> difference_in_horizon() const;
  /// If not, their counts answer different questions. A place with another name may still be the same one.
  bool has_equal_periods() const;

  /// Those differences, and then each build's own warnings.
  std::vector<std::string> warnings() const;

  /// What makes the two less than comparable.
  std::vector<std::string> caveats() const;
};

}  // namespace bec::results
