#include "campaign/plan.h"

namespace bec::campaign {
namespace {

unsigned widest(const std::vector<Site>& sites) {
  return sites.empty() ? 1 : std::max(1U, std::ranges::max(sites, {}, &Site::value_width).value_width());
}

}  // namespace

Plan::Plan(const Segment& segment)
    : shift_(std::bit_width(widest(segment.sites) - 1)),
      known_(segment.sites.size() << shift_),
      classes_(std::make_unique_for_overwrite<Membership[]>(size())) {
  for (SiteId site = 0; site < segment.sites.size(); ++site) {
    const FaultId end = id(site, 0) + segment.sites[site].value_width();
    Membership* next = &classes_[id(site, 0)];
    for (FaultId fault = id(site, 0); fault < end; ++fault) *next++ = {fault, fault};
    std::fill_n(next, id(site + 1, 0) - end, Membership{masked, masked});
    mask_all(site, segment.sites[site].holes);
  }
}

void Plan::keep_real_faults(const Segment& segment, std::span<const uint64_t> idle_bits) {
  const bool has_shifts =
      std::ranges::any_of(segment.sites, [](const Site& site) { return site.shift != 0; });
  if (has_shifts || !idle_bits.empty() || !std::ranges::all_of(segment.sites, &Site::has_faults))
    choose_injectable_representatives(segment, idle_bits);
  for (SiteId site = 0; site < idle_bits.size(); ++site)
    mask_all(site, bits::truncate(idle_bits[site], segment.sites[site].value_width()));
  if (has_shifts) drop_shifts(segment);
}

void Plan::drop_shifts(const Segment& segment) {
  const auto renumber = [&](FaultId& fault) {
    if (fault != masked) fault -= segment.sites[site_of(fault)].shift;
  };
  for (SiteId number = 0; number < segment.sites.size(); ++number) {
    const Site& site = segment.sites[number];
    if (!site.has_faults()) continue;
    for (FaultId fault = id(number, 0); fault < id(number, 0) + site.width; ++fault) {
      classes_[fault] = classes_[fault + site.shift];
      known_[fault] = known_[fault + site.shift];
      renumber(classes_[fault].representative);
      renumber(classes_[fault].sure_representative);
    }
  }
}

// Any member may stand for its class. A class is a union of sure classes, which hold off the control-flow
// graph too, and its representative must also represent one of those.
void Plan::choose_injectable_representatives(const Segment& segment, std::span<const uint64_t> idle_bits) {
  const auto is_injectable = [&](FaultId fault) {
    const Site& site = segment.sites[site_of(fault)];
    return site.has_faults() && bit_of(fault) >= site.shift &&
           (idle_bits.empty() || (idle_bits[site_of(fault)] >> bit_of(fault) & 1) == 0);
  };
  std::vector<Membership> chosen(size(), {masked, masked});  // By the representative that each replaces.
  for (FaultId fault = size(); fault-- != 0;) {
    Membership& membership = classes_[fault];
    if (membership.representative == masked || !is_injectable(fault)) continue;
    if (!is_injectable(membership.sure_representative)) {
      FaultId& sure = chosen[membership.sure_representative].sure_representative;
      if (sure == masked) sure = fault;
      membership.sure_representative = sure;
    }
    if (!is_injectable(membership.representative)) {
      FaultId& any = chosen[membership.representative].representative;
      if (any == masked) any = membership.sure_representative;
      known_[any] = known_[membership.representative];
      membership.representative = any;
    }
  }
}

}  // namespace bec::campaign
