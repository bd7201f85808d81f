#include "campaign/listing.h"

namespace bec::campaign {
namespace {

/// Level `none` has a site at every step; this counts those that level `value` has too.
uint64_t count_value_runs(const Study& study) {
  uint64_t runs = 0;
  for (Tracer tracer(study.target(), study.fault_free(), study.fault_free().window(), false);
       !tracer.is_done();) {
    const Segment segment = tracer.next();
    for (const Site& site : segment.sites)
      runs += study.weight_of(segment, site) != 0 ? study.width_of(site) : 0;
  }
  return runs;
}

}  // namespace

PlanTotals list_plan(const Study& study, const std::function<void(const PlannedFault&)>& visit_fault,
                     const std::function<void(const Representative&)>& visit_representative) {
  PlanTotals totals{.value_runs = count_value_runs(study)};
  absl::flat_hash_map<uint64_t, uint64_t> executions;
  for (Tracer tracer = study.trace(study.segment_length()); !tracer.is_done();) {
    const Segment segment = tracer.next();
    const Plan plan = study.plan(segment);
    std::vector<uint64_t> occurrences;
    occurrences.reserve(segment.steps.size());
    for (const TracedStep& step : segment.steps)
      occurrences.push_back(executions[step.instruction->address]++);

    std::vector<Representative> classes;
    std::vector<uint32_t> place_of(plan.size());  // One more than the place in `classes`, by representative.
    for (SiteId id = 0; id < segment.sites.size(); ++id) {
      const Site& site = segment.sites[id];
      const uint64_t weight = study.weight_of(segment, site);
      for (unsigned bit = 0; weight != 0 && bit < study.width_of(site); ++bit) {
        const FaultId fault = plan.id(id, bit);
        const FaultId leader = plan.representative(fault);
        uint64_t number = 0;
        if (leader == Plan::masked) {
          ++totals.masked;
        } else {
          if (place_of[leader] == 0) {
            const uint32_t step = segment.sites[plan.site_of(leader)].step;
            classes.push_back({.class_number = ++totals.classes,
                               .fault = fault_of(segment, plan, leader),
                               .address = segment.steps[step].instruction->address,
                               .occurrence = occurrences[step],
                               .known_outcome = plan.known_outcome(leader)});
            place_of[leader] = static_cast<uint32_t>(classes.size());
          }
          Representative& entry = classes[place_of[leader] - 1];
          entry.weight += weight;
          entry.assumes_graph |= plan.sure_representative(fault) != leader;
          number = entry.class_number;
        }
        if (!visit_fault) continue;
        study.space().for_each_stretch(site.first, segment.last_of(site), [&](uint64_t first, uint64_t last) {
          visit_fault({first, last, site.reg, bit, number});
        });
      }
    }
    for (const Representative& entry : classes) {
      totals.surface += entry.weight;
      totals.settled += entry.known_outcome ? 1 : 0;
      totals.assuming += entry.assumes_graph ? 1 : 0;
      if (visit_representative) visit_representative(entry);
    }
  }
  return totals;
}

}  // namespace bec::campaign
