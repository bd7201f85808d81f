#pragma once

#include <functional>
#include <memory>

#include "campaign/fault_shape.h"
#include "campaign/level.h"
#include "campaign/plan.h"
#include "campaign/step_accesses.h"
#include "platform/guest.h"
#include "results/header.h"

namespace bec::campaign {

/// One point of a model's fault space. `bit` counts from the lowest that the location stores, and is the
/// lowest that the fault hits.
struct FaultPoint {
  uint64_t step = 0;
  Location location = 0;
  uint8_t bit = 0;

  auto operator<=>(const FaultPoint&) const = default;
};

/// Locations in a row that have the same faults.
struct LocationGroup {
  results::Span locations;
  uint64_t faults = 0;  ///< By bit, at a step with a long instruction.
};

/// How a step uses the bits that the faults of a location can hit.
struct LocationUse {
  Location location = 0;
  bool is_read = false;  ///< Or only some of them are written, which also makes the time of a fault matter.
  bool is_overwritten = false;
  bool reads_own_write = false;  ///< What it reads may not be the value from before the step.
};

/// What a model is made with.
struct ModelSetting {
  results::ModelDescription description;
  FaultShape shape;
  PruningLevel level = PruningLevel::Trace;
};

/// Says which faults there are and which of them need a run. Running, sampling, sharding, pairing, validating
/// and storing them is the same for every model. Its functions are safe from several threads.
class FaultModel {
 public:
  /// In bytes. Only the faults of an encoding depend on an instruction's size.
  static constexpr unsigned short_instruction = 2;
  static constexpr unsigned long_instruction = 4;

  FaultModel(const platform::Guest& guest, ModelSetting setting)
      : guest_(guest), setting_(std::move(setting)) {}
  virtual ~FaultModel() = default;

  const results::ModelDescription& description() const { return setting_.description; }
  const FaultShape& shape() const { return setting_.shape; }
  PruningLevel level() const { return setting_.level; }
  const machine::Target& target() const { return guest_.target; }

  /// By number. One of width 0 has no faults. Memory has none of these: its bytes go by their addresses.
  virtual const std::vector<machine::RegisterInfo>& locations() const = 0;
  /// Rising, and with every location that stores a bit.
  virtual std::vector<LocationGroup> groups() const;
  /// By bit.
  virtual uint64_t faults_of(Location location, unsigned instruction_size) const = 0;
  std::string name_of(Location location) const;
  /// The number that users have for the location's bit 0.
  unsigned lowest_bit_of(Location location) const {
    return locations().empty() ? 0 : locations()[location].lowest_bit;
  }

  /// What an engine is to do for this point.
  virtual machine::Fault fault_at(const FaultPoint& point) const = 0;

  /// Appends each location that the step uses, once.
  virtual void list_uses(const StepAccesses& step, std::vector<LocationUse>& uses) const = 0;
  /// False only if a fault that waits before this step, the first of a segment, is never read.
  virtual bool may_be_read(Location /*location*/, uint64_t /*step*/,
                           const machine::FaultFreeRun& /*run*/) const {
    return true;
  }

  /// Groups the faults that the same read is the first to see. That is all the pruning of level `value`.
  virtual std::unique_ptr<SiteFinder> make_site_finder(const machine::FaultFreeRun& fault_free) const;
  /// The classes of a segment's sites, at the model's level, which is above `value`.
  virtual Plan plan(const Segment& segment, const machine::FaultFreeRun& fault_free) const = 0;

 private:
  const platform::Guest& guest_;
  ModelSetting setting_;
};

/// The model may add to the guest's notes, let faults change its code, and have its runs watch for leaving
/// the control-flow graph. The guest outlives it.
using ModelFactory = std::function<std::unique_ptr<FaultModel>(platform::Guest& guest, PruningLevel level)>;

}  // namespace bec::campaign
