#pragma once

#include <optional>
#include <string>

#include "campaign/strike.h"

namespace bec::campaign {

/// The first step at which a faulty run's trace is not the fault-free one.
struct Departure {
  uint64_t step = 0;
  uint64_t pc = 0;
  std::string how;  ///< As in "stores 0x5 instead of 0x4".
};

/// What one fault or a pair does, from the first to the end of its run.
struct Replay {
  std::vector<Strike> strikes;
  std::optional<Departure> departure;  ///< Unset if the fault is masked.
  machine::RunResult result;
  uint64_t steps = 0;
  uint64_t final_address = 0;
  std::string ending;  ///< As in "exit status 1 instead of 0".
  machine::Behaviour behaviour;
};

/// Runs the faults and the fault-free run side by side on the reference interpreter. Throws InputError for
/// a step that the fault-free run lacks or, for a second fault, that the run with the first does not retire.
Replay replay(const platform::Guest& guest, const FaultModel& model, const FaultPoint& fault,
              const std::optional<FaultPoint>& second = std::nullopt);

}  // namespace bec::campaign
