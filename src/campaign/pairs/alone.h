#pragma once

#include "campaign/setup.h"
#include "machine/runs/forking_run.h"

namespace bec::campaign {

/// When the fault-free run executes each address.
class Arrivals {
 public:
  explicit Arrivals(const CampaignSetup& setup);

  /// The one nearest to `step`, or else the earlier, among those before `end`.
  std::optional<uint64_t> nearest(uint64_t address, uint64_t step, uint64_t end) const;

 private:
  absl::flat_hash_map<uint64_t, std::vector<uint32_t>> steps_;
};

/// Tells whether second faults fail alone. A first fault may have put the run ahead or behind, so alone is
/// the same fault at the same instruction, when the fault-free run is there at the nearest time. Where it
/// never is, the fault cannot fail alone.
class SecondFaultsAlone {
 public:
  SecondFaultsAlone(const CampaignSetup& setup, const Arrivals& arrivals)
      : setup_(setup), arrivals_(arrivals) {}

  /// Before `run`, it only notes the question. `cutoff` is that of the first fault.
  bool fails(const FaultPoint& second, uint64_t address, const machine::Cutoff* cutoff);

  void run(machine::ForkingRun& machine);

 private:
  const CampaignSetup& setup_;
  const Arrivals& arrivals_;
  using Question = std::tuple<uint64_t, Location, uint8_t, const machine::Cutoff*>;
  absl::flat_hash_map<Question, bool> answers_;
};

}  // namespace bec::campaign
