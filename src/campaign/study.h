#pragma once

#include <functional>
#include <memory>

#include "campaign/fault_space.h"
#include "campaign/level.h"
#include "campaign/plan.h"
#include "campaign/static_facts.h"

namespace bec::campaign {

using Planner = std::function<Plan(const Segment&)>;

/// A guest with all that planning and running its faults take.
class Study {
 public:
  Study(platform::Guest guest, Level level, const Filter& filter = {});
  Study(const Study&) = delete;

  const platform::Guest& guest() const { return guest_; }
  const machine::Target& target() const { return guest_.target; }
  const machine::FaultFreeRun& fault_free() const { return fault_free_; }
  const FaultSpace& space() const { return space_; }
  const Filter& filter() const { return filter_; }
  Level level() const { return level_; }

  /// The usual one. No class reaches across segments, so shorter ones prune a little less.
  uint64_t segment_length() const;
  Tracer trace(uint64_t segment_length) const {
    return {target(), fault_free_, segment_length, level_ == Level::None};
  }

  /// Safe from several threads.
  Plan plan(const Segment& segment) const;
  Planner planner() const { return std::bind_front(&Study::plan, this); }

  unsigned width_of(const Site& site) const { return target().registers[site.reg].width; }
  /// How many faults of the fault space one bit of the site stands for.
  uint64_t weight_of(const Segment& segment, const Site& site) const {
    return space_.weight(site.reg, site.first, segment.last_of(site));
  }

 private:
  platform::Guest guest_;
  Level level_;
  Filter filter_;
  FaultSpace space_;
  std::unique_ptr<StaticFacts> facts_;
  machine::FaultFreeRun fault_free_;
};

/// The flip just before the read.
machine::Fault fault_of(const Segment& segment, const Plan& plan, FaultId fault);

}  // namespace bec::campaign
