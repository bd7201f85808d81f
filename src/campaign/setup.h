#pragma once

#include <functional>
#include <memory>

#include "campaign/fault_space.h"
#include "campaign/models/models.h"

namespace bec::campaign {

using Planner = std::function<Plan(const Segment&)>;

/// A guest with its fault-free run, fault model and fault space: all that is needed to plan and run faults.
class CampaignSetup {
 public:
  CampaignSetup(platform::Guest guest, PruningLevel level, const Filter& filter = {},
                const ModelFactory& make_model = register_flips);
  CampaignSetup(const CampaignSetup&) = delete;

  const platform::Guest& guest() const { return guest_; }
  const machine::Target& target() const { return guest_.target; }
  const machine::FaultFreeRun& fault_free() const { return fault_free_; }
  const FaultModel& model() const { return *model_; }
  const FaultSpace& space() const { return space_; }
  const Filter& filter() const { return filter_; }
  PruningLevel level() const { return level_; }
  void leave_out(std::span<const results::Part> parts) { space_.leave_out(parts); }

  /// The default number of steps in a segment. No class reaches across segments, so shorter ones prune a
  /// little less.
  uint64_t segment_length() const;
  Tracer trace(uint64_t segment_length) const;

  /// Safe from several threads.
  Plan plan(const Segment& segment) const;
  Planner planner() const { return std::bind_front(&CampaignSetup::plan, this); }

  /// Whether a run with a fault at this step has ended, and not where the fault-free run does if it is cut
  /// off in the same way.
  bool ends_elsewhere(uint64_t step, const machine::RunResult& run) const {
    const bool is_cut_off = step < fault_free_.first_uncut_step();
    return has_ended(run.outcome) &&
           run.ending != (is_cut_off ? target().ending_at_horizon() : target().expected->ending);
  }

  /// How many faults of the fault space one bit of the site stands for.
  uint64_t weight_of(const Site& site) const {
    return site.has_faults() ? space_.weight(site.location, site.first, site.last) : 0;
  }

 private:
  platform::Guest guest_;
  PruningLevel level_;
  Filter filter_;
  std::unique_ptr<FaultModel> model_;
  FaultSpace space_;
  machine::FaultFreeRun fault_free_;
};

/// The fault just before the step that reads it.
FaultPoint point_of(const Segment& segment, const Plan& plan, FaultId fault);

}  // namespace bec::campaign
