#include "campaign/models/factories.h"
#include "campaign/models/step_faults.h"
#include "campaign/pruning/use_planner.h"

namespace bec::campaign {
namespace {

using machine::Fault;

class PcFaults final : public StepFaults {
 public:
  PcFaults(const platform::Guest& guest, const ModelSetting& setting)
      : StepFaults(guest, setting, {"pc", guest.target.width - 1, 1, 1}),
        stored_bits_(bits::low_mask(guest.target.width) - 1),
        faults_(shape().positions(stored_bits_) >> 1) {}

  uint64_t faults_of(Location /*location*/, unsigned /*instruction_size*/) const override { return faults_; }

  Fault fault_at(const FaultPoint& point) const override {
    return {point.step,       0,
            Fault::Space::Pc, shape().effect,
            shape().duration, shape().mask_at(point.bit + 1, stored_bits_)};
  }

  Plan plan(const Segment& segment, const machine::FaultFreeRun& fault_free) const override {
    if (shape().lasts_forever()) return plan_stuck(segment, fault_free);
    Plan plan(segment);
    for (SiteId site = 0; site < segment.sites.size(); ++site) {
      const uint64_t address = segment.address_of(segment.sites[site]);
      uint64_t trapping = 0;
      bits::for_each_bit(faults_, [&](uint8_t bit) {
        const uint64_t wrong = fault_at({.bit = bit}).changed(address);
        if (wrong == address) plan.mask(plan.id(site, bit));
        if (wrong != address && cannot_fetch(wrong)) trapping |= bits::bit(bit);
      });
      if (!fault_free.handles_exceptions()) settle_traps(plan, site, trapping);
    }
    return plan;
  }

 private:
  bool cannot_fetch(uint64_t address) const {
    const bool is_code = address % target().instruction_alignment == 0 &&
                         target().map.allows(address, 1, machine::Access::Execute);
    return !is_code && target().end_at(address) == nullptr && !target().detects_at(address) &&
           !target().is_horizon(address);
  }

  /// Stuck bits also hit a pc that no step has: where an interrupt strikes, and where the run ends.
  Plan plan_stuck(const Segment& segment, const machine::FaultFreeRun& fault_free) const {
    if (fault_free.leaves_graph()) return Plan(segment);
    Segment open_ended{.start = segment.start, .addresses = segment.addresses, .sites = segment.sites};
    for (Site& site : open_ended.sites) {
      if (!site.next.is_read()) site.next.site = NextAccess::beyond;
    }
    return plan_from_uses(open_ended, *this, [](Plan&, SiteId, unsigned, uint64_t) { return false; });
  }

  uint64_t stored_bits_;
  uint64_t faults_;
};

}  // namespace

std::unique_ptr<FaultModel> pc_faults(platform::Guest& guest, const ModelSetting& setting) {
  return std::make_unique<PcFaults>(guest, setting);
}

}  // namespace bec::campaign
