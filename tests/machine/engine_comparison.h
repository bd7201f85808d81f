#pragma once

#include <optional>
#include <set>
#include <string>

#include "machine/engine.h"
#include "platform/guest.h"

namespace bec::test {

/// Holds the fast engine against the reference, fault by fault.
class EngineComparison {
 public:
  /// It draws about `faults` of them: flips in the registers that steps read, and a few elsewhere.
  EngineComparison(platform::Guest guest, uint64_t seed, size_t faults);

  /// Describes the first fault whose results differ.
  std::optional<std::string> find_difference(const machine::EngineOptions& options);
  /// On every tier that this host has, with and without hashes.
  std::optional<std::string> find_difference_on_every_tier(bool is_eager);

  const std::set<machine::Outcome>& outcomes() const { return outcomes_; }
  /// Of all comparisons so far.
  const machine::EngineStatistics& statistics() const { return statistics_; }
  size_t fault_count() const { return faults_.size(); }

 private:
  platform::Guest guest_;
  machine::FaultFreeRun fault_free_;
  std::vector<machine::Fault> faults_;
  machine::State middle_;  // At the step of the fault in the middle.
  std::vector<machine::RunResult> expected_;
  std::set<machine::Outcome> outcomes_;
  machine::EngineStatistics statistics_;
};

/// Random firmware, with a budget and a horizon that the seed chooses. Nothing if its fault-free run is
/// refused.
std::optional<platform::Guest> random_firmware(uint64_t seed, unsigned statements, std::string& listing,
                                               bool is_for_arm = false);

}  // namespace bec::test
