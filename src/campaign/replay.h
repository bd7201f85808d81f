#pragma once

#include <optional>
#include <string>

#include "campaign/fault_model.h"

namespace bec::campaign {

/// The first step at which a faulty run's trace is not the fault-free one.
struct Departure {
  uint64_t step = 0;
  uint64_t pc = 0;
  std::string how;  ///< As in "stores 0x5 instead of 0x4".
};

/// What one fault does, from the flip to the end of its run.
struct Replay {
  uint64_t pc = 0;            ///< Of the instruction before which the bit flips.
  uint64_t value_before = 0;  ///< Of the whole register, if the location is a field of one.
  uint64_t value_after = 0;
  std::optional<Departure> departure;  ///< Unset if the fault is masked.
  machine::RunResult result;
  uint64_t steps = 0;
  uint64_t final_address = 0;
  std::string ending;  ///< As in "exit status 1 instead of 0".
  machine::Behaviour behaviour;
};

/// The fault in a bit that is numbered as users do. Throws InputError if the location does not store it.
FaultPoint find_fault(const FaultModel& model, uint64_t step, std::string_view location, unsigned bit);

/// Runs the fault and the fault-free run side by side on the reference interpreter. Throws InputError for
/// a step that the fault-free run lacks.
Replay replay(const platform::Guest& guest, const FaultModel& model, const FaultPoint& fault);

}  // namespace bec::campaign
