#pragma once

#include <optional>
#include <string>

#include "campaign/fault_model.h"

namespace bec::campaign {

/// How the user names one fault. The fields are named after the options of `bec inject`.
struct FaultName {
  std::string prefix = "--";  ///< Of those options.
  std::optional<std::string> reg;
  std::optional<std::string> location;
  std::optional<unsigned> bit;

  /// Throws InputError unless it has just the options that the model needs.
  void check(const std::string& model) const;
};

/// The region of memory that the fault is in, as ADDRESS:SIZE. Throws InputError.
std::string region_around(const platform::Guest& guest, const FaultName& name);

/// The fault in a bit that is numbered as users do. Throws InputError if the model has none there.
FaultPoint find_fault(const platform::Guest& guest, const FaultModel& model, uint64_t step,
                      const FaultName& name);

/// A fault as it strikes.
struct Strike {
  FaultPoint point;
  uint64_t pc = 0;  ///< Of the step's instruction.
  /// Of the whole register, of the bytes that it hits, of the pc or of the encoding.
  uint64_t value_before = 0;
  uint64_t value_after = 0;
  uint64_t bits = 0;     ///< Those of that value which it hits.
  std::string assembly;  ///< What a wrong encoding means.
};

/// What the fault does to a run in this state. Throws InputError if the step's instruction has no such bit.
Strike describe_strike(const FaultModel& model, const FaultPoint& point, const machine::State& state);

}  // namespace bec::campaign
