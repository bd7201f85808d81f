#pragma once

#include <bitset>

#include "campaign/pruning/departures.h"
#include "campaign/segment.h"

namespace bec::campaign {

using RegisterSet = std::bitset<ir::temporary_limit>;

/// Two faulty runs with the same trace so far, just after an operation of the fault-free run.
struct Leftovers {
  RegisterSet wrong;      ///< Where their relevant bits may differ from the fault-free run's.
  RegisterSet differing;  ///< Where they may differ from each other, in bits that are not relevant.
};

/// Tells whether two such runs come to the same state before anything off the graph can see their difference.
/// They are then equivalent wherever they go afterwards.
class LeftoverWindows {
 public:
  /// The arguments must outlive this.
  LeftoverWindows(const Segment& segment, const ir::Program& program, const Departures& departures,
                  const machine::FaultFreeRun& fault_free)
      : segment_(segment), program_(program), departures_(departures), fault_free_(fault_free) {}

  /// For runs that go on as the fault-free run does.
  bool closes_on_path(Leftovers leftovers, size_t operation) const;

  /// For runs that take the other edge of a branch.
  bool closes_on_other_edge(Leftovers leftovers, size_t branch) const;

 private:
  bool pass(Leftovers& leftovers, const ir::Instruction& instruction) const;
  bool rules_out_interrupts(size_t operation, uint32_t steps) const;

  const Segment& segment_;
  const ir::Program& program_;
  const Departures& departures_;
  const machine::FaultFreeRun& fault_free_;
};

}  // namespace bec::campaign
