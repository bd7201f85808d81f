#pragma once

#include <functional>
#include <memory>

#include "campaign/level.h"
#include "campaign/plan.h"
#include "platform/guest.h"
#include "results/header.h"

namespace bec::campaign {

/// One point of a model's fault space, which is every step times every bit of every location.
struct FaultPoint {
  uint64_t step = 0;
  Location location = 0;
  uint8_t bit = 0;

  auto operator<=>(const FaultPoint&) const = default;
};

/// Says which faults there are and which of them need a run. Running, sampling, sharding, validating and
/// storing them is the same for every model. Its functions are safe from several threads.
class FaultModel {
 public:
  virtual ~FaultModel() = default;

  virtual results::ModelDescription description() const = 0;

  /// By number. One of width 0 has no faults.
  virtual const std::vector<machine::RegisterInfo>& locations() const = 0;
  /// Throws InputError, naming `option`.
  virtual Location find_location(std::string_view option, std::string_view name) const = 0;

  /// What an engine is to do for this point.
  virtual machine::Fault fault_at(const FaultPoint& point) const = 0;

  /// Groups the faults that the same read is the first to see. That is all the pruning of level `value`.
  virtual std::unique_ptr<SiteFinder> make_site_finder(const machine::FaultFreeRun& fault_free) const = 0;
  /// The classes of a segment's sites, at the level that the model was made for, which is above `value`.
  virtual Plan plan(const Segment& segment, const machine::FaultFreeRun& fault_free) const = 0;
};

/// The model may add to the guest's notes, and have its runs watch for leaving the control-flow graph. The
/// guest outlives it.
using ModelFactory = std::function<std::unique_ptr<FaultModel>(platform::Guest& guest, PruningLevel level)>;

}  // namespace bec::campaign
