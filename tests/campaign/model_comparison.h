#pragma once

#include <optional>
#include <string>

#include "campaign/campaign.h"

namespace bec::test {

struct ModelTrial {
  campaign::ModelOptions model;
  campaign::Filter filter;
  std::vector<machine::EngineOptions> engines = {{}};  ///< The levels take turns on these.
  bool checks_traces = true;
  uint64_t segment_length = 0;  ///< A short one puts the ends of segments into a short run.

  std::string describe() const;
};

/// Holds the stored result of every fault, at every level, against its own plain run on the reference, and
/// each plan against the traces. Returns the first difference. Adds the number of faults to `faults`.
std::optional<std::string> find_model_difference(const platform::Guest& guest, const ModelTrial& trial,
                                                 uint64_t& faults);

}  // namespace bec::test
