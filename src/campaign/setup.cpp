#include "campaign/setup.h"

#include "campaign/pruning/use_sites.h"
#include "platform/verdict/warnings.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::campaign {

CampaignSetup::CampaignSetup(platform::Guest guest, PruningLevel level, const Filter& filter,
                             const ModelFactory& make_model)
    : guest_(std::move(guest)),
      level_(level),
      filter_(filter),
      model_(make_model(guest_, level)),
      space_(guest_, *model_, filter),
      fault_free_(guest_.target, guest_.steps) {
  platform::warn_of_status_alone(guest_);
  const uint64_t uncut = fault_free_.first_uncut_step();
  if (uncut != 0 && target().observed.empty() && fault_free_.cutoff(uncut - 1)->output_length == 0) {
    guest_.warnings.emplace_back(
        "a run that reaches the horizon cannot show corruption in the program's data, since the program has "
        "no "
        "output until then and nothing is observed; name its state with --observe");
  }
}

uint64_t CampaignSetup::segment_length() const {
  if (level_ != PruningLevel::None) return std::max<uint64_t>(8192, fault_free_.window());
  constexpr uint64_t sites_per_segment = 32768;
  constexpr uint64_t most_locations = uint64_t{4} << 20;
  if (!model_->description().is_memory()) return 512;
  const uint64_t bytes = space_.whole().locations.count();
  if (bytes > most_locations) {
    throw InputError(
        "--prune none runs every bit of {} bytes at every step; choose at most {} with --locations",
        with_commas(bytes), with_commas(most_locations));
  }
  return std::clamp<uint64_t>(sites_per_segment / bytes, 1, 512);
}

Tracer CampaignSetup::trace(uint64_t segment_length) const {
  return {
      target(), fault_free_, segment_length,
      level_ == PruningLevel::None ? sites_at_every_step(*model_) : model_->make_site_finder(fault_free_)};
}

Plan CampaignSetup::plan(const Segment& segment) const {
  // With a narrow filter, most segments of a long run have no fault to plan for.
  const auto is_outside = [&](const Site& site) { return weight_of(site) == 0; };
  if (model_->level() <= PruningLevel::Value || std::ranges::all_of(segment.sites, is_outside))
    return Plan(segment);
  return model_->plan(segment, fault_free_);
}

FaultPoint point_of(const Segment& segment, const Plan& plan, FaultId fault) {
  const Site& site = segment.sites[plan.site_of(fault)];
  return {site.last, site.location, plan.bit_of(fault)};
}

}  // namespace bec::campaign
