#include "campaign/study.h"

#include "campaign/static_planner.h"
#include "campaign/trace_planner.h"
#include "platform/verdict/warnings.h"

namespace bec::campaign {

Study::Study(platform::Guest guest, Level level, const Filter& filter)
    : guest_(std::move(guest)),
      level_(level),
      filter_(filter),
      space_(guest_, filter),
      facts_(level < Level::Paper
                 ? nullptr
                 : StaticFacts::establish(
                       guest_, level == Level::Paper ? analysis::Level::Paper : analysis::Level::Bit)),
      fault_free_(guest_.target, guest_.steps) {
  platform::warn_of_status_alone(guest_);
}

uint64_t Study::segment_length() const {
  return level_ == Level::None ? 512 : std::max<uint64_t>(8192, fault_free_.window());
}

Plan Study::plan(const Segment& segment) const {
  // Most segments of a long run with a narrow filter.
  const auto is_outside = [&](const Site& site) { return weight_of(segment, site) == 0; };
  if (std::ranges::all_of(segment.sites, is_outside)) return {segment, target()};
  const analysis::Analysis* analysis = facts_ ? &facts_->analysis() : nullptr;
  if (level_ == Level::Trace) return plan_from_trace(segment, target(), fault_free_, analysis);
  return analysis != nullptr ? plan_statically(segment, target(), *analysis) : Plan(segment, target());
}

machine::Fault fault_of(const Segment& segment, const Plan& plan, FaultId fault) {
  const Site& site = segment.sites[plan.site_of(fault)];
  return {segment.last_of(site), site.reg, plan.bit_of(fault)};
}

}  // namespace bec::campaign
