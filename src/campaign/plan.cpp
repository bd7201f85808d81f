#include "campaign/plan.h"

namespace bec::campaign {

Plan::Plan(const Segment& segment, const machine::Target& target)
    : shift_(std::bit_width(std::ranges::max(target.registers, {}, &machine::RegisterInfo::width).width - 1)),
      classes_(segment.sites.size() << shift_, {masked, masked}),
      known_(classes_.size()) {
  for (SiteId site = 0; site < segment.sites.size(); ++site) {
    const FaultId end = id(site, 0) + target.registers[segment.sites[site].reg].width;
    for (FaultId fault = id(site, 0); fault < end; ++fault) classes_[fault] = {fault, fault};
  }
}

}  // namespace bec::campaign
