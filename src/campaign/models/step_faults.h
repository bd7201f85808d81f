#pragma once

#include "campaign/fault_model.h"

namespace bec::campaign {

/// A model with one location, which every step reads anew.
class StepFaults : public FaultModel {
 public:
  StepFaults(const platform::Guest& guest, const ModelSetting& setting, const machine::RegisterInfo& location)
      : FaultModel(guest, setting), locations_{location} {}

  const std::vector<machine::RegisterInfo>& locations() const override { return locations_; }

  void list_uses(const StepAccesses& step, std::vector<LocationUse>& uses) const override {
    if (step.instruction_size != 0) uses.push_back({.is_read = true, .is_overwritten = true});
  }

 private:
  std::vector<machine::RegisterInfo> locations_;
};

/// Makes one class of a site's faults that are known to trap in its step, with the same trace.
inline void settle_traps(Plan& plan, SiteId site, uint64_t trapping) {
  if (trapping == 0) return;
  const FaultId first = plan.id(site, std::countr_zero(trapping));
  plan.settle(first, machine::Outcome::Trap);
  bits::for_each_bit(trapping & (trapping - 1),
                     [&](unsigned bit) { plan.join(plan.id(site, bit), first, false); });
}

}  // namespace bec::campaign
