#include "campaign/listing.h"

namespace bec::campaign {
namespace {

/// PruningLevel `none` has a site at every step; this counts those that level `value` has too.
uint64_t count_value_runs(const CampaignSetup& setup) {
  uint64_t runs = 0;
  for (Tracer tracer(setup.target(), setup.fault_free(), setup.fault_free().window(),
                     setup.model().make_site_finder(setup.fault_free()));
       !tracer.is_done();) {
    const Segment segment = tracer.next();
    for (const Site& site : segment.sites)
      runs += setup.weight_of(site) != 0 ? std::popcount(site.faults()) : 0;
  }
  return runs;
}

}  // namespace

PlanTotals list_plan(const CampaignSetup& setup, const std::function<void(const PlannedFault&)>& visit_fault,
                     const std::function<void(const Representative&)>& visit_representative) {
  PlanTotals totals{.value_runs = count_value_runs(setup)};
  absl::flat_hash_map<uint64_t, uint64_t> executions;
  for (Tracer tracer = setup.trace(setup.segment_length()); !tracer.is_done();) {
    const Segment segment = tracer.next();
    const Plan plan = setup.plan(segment);
    std::vector<uint64_t> occurrences;
    occurrences.reserve(segment.addresses.size());
    for (const uint64_t address : segment.addresses) occurrences.push_back(executions[address]++);

    std::vector<Representative> classes;
    std::vector<uint32_t> place_of(plan.size());  // One more than the place in `classes`, by representative.
    for (SiteId id = 0; id < segment.sites.size(); ++id) {
      const Site& site = segment.sites[id];
      const uint64_t weight = setup.weight_of(site);
      for (unsigned bit = 0; weight != 0 && bit < site.width; ++bit) {
        if ((site.faults() >> bit & 1) == 0) continue;
        const FaultId fault = plan.id(id, bit);
        const FaultId representative = plan.representative(fault);
        uint64_t number = 0;
        if (representative == Plan::masked) {
          ++totals.masked;
        } else {
          if (place_of[representative] == 0) {
            const uint64_t step = segment.sites[plan.site_of(representative)].last - segment.start.step;
            classes.push_back({.class_number = ++totals.classes,
                               .fault = point_of(segment, plan, representative),
                               .address = segment.addresses[step],
                               .occurrence = occurrences[step],
                               .known_outcome = plan.known_outcome(representative)});
            place_of[representative] = static_cast<uint32_t>(classes.size());
          }
          Representative& entry = classes[place_of[representative] - 1];
          entry.weight += weight;
          entry.assumes_graph |= plan.sure_representative(fault) != representative;
          number = entry.class_number;
        }
        if (!visit_fault) continue;
        setup.space()
            .steps_of(site.location)
            .for_each_within(site.first, site.last, [&](uint64_t first, uint64_t last) {
              visit_fault({first, last, site.location, bit, number});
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
