#pragma once

#include <functional>
#include <memory>

#include "campaign/fault_space.h"
#include "campaign/models/register_flips.h"

namespace bec::campaign {

using Planner = std::function<Plan(const Segment&)>;

/// A guest with all that planning and running its faults take.
class Study {
 public:
  Study(platform::Guest guest, Level level, const Filter& filter = {},
        const ModelFactory& make_model = register_flips);
  Study(const Study&) = delete;

  const platform::Guest& guest() const { return guest_; }
  const machine::Target& target() const { return guest_.target; }
  const machine::FaultFreeRun& fault_free() const { return fault_free_; }
  const FaultModel& model() const { return *model_; }
  const FaultSpace& space() const { return space_; }
  const Filter& filter() const { return filter_; }
  Level level() const { return level_; }

  /// The usual one. No class reaches across segments, so shorter ones prune a little less.
  uint64_t segment_length() const;
  Tracer trace(uint64_t segment_length) const;

  /// Safe from several threads.
  Plan plan(const Segment& segment) const;
  Planner planner() const { return std::bind_front(&Study::plan, this); }

  /// How many faults of the fault space one bit of the site stands for.
  uint64_t weight_of(const Site& site) const {
    return site.has_faults() ? space_.weight(site.location, site.first, site.last) : 0;
  }

 private:
  platform::Guest guest_;
  Level level_;
  Filter filter_;
  std::unique_ptr<FaultModel> model_;
  FaultSpace space_;
  machine::FaultFreeRun fault_free_;
};

/// The fault just before the step that reads it.
FaultPoint point_of(const Segment& segment, const Plan& plan, FaultId fault);

}  // namespace bec::campaign
