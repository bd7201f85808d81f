#include "campaign/models/register_flips.h"

#include "campaign/pruning/register_sites.h"
#include "campaign/pruning/static_facts.h"
#include "campaign/pruning/static_planner.h"
#include "campaign/pruning/trace_planner.h"
#include "platform/board/places.h"

namespace bec::campaign {
namespace {

class RegisterFlips final : public FaultModel {
 public:
  RegisterFlips(platform::Guest& guest, PruningLevel level) : guest_(guest), level_(level) {
    if (level < PruningLevel::Paper) return;
    facts_ = StaticFacts::establish(
        guest, level == PruningLevel::Paper ? analysis::Level::Paper : analysis::Level::Bit);
  }

  results::ModelDescription description() const override { return {}; }

  const std::vector<machine::RegisterInfo>& locations() const override { return guest_.target.registers; }

  Location find_location(std::string_view option, std::string_view name) const override {
    return platform::resolve_register(*guest_.executable.isa, option, name);
  }

  machine::Fault fault_at(const FaultPoint& point) const override {
    return machine::Fault::flip(point.step, point.location, point.bit + locations()[point.location].shift);
  }

  std::unique_ptr<SiteFinder> make_site_finder(const machine::FaultFreeRun& fault_free) const override {
    return sites_at_register_reads(guest_.target, fault_free);
  }

  Plan plan(const Segment& segment, const machine::FaultFreeRun& fault_free) const override {
    const analysis::Analysis* analysis = facts_ ? &facts_->analysis() : nullptr;
    if (level_ == PruningLevel::Trace) return plan_from_trace(segment, guest_.target, fault_free, analysis);
    return analysis != nullptr ? plan_statically(segment, *analysis) : Plan(segment);
  }

 private:
  const platform::Guest& guest_;
  PruningLevel level_;
  std::unique_ptr<StaticFacts> facts_;
};

}  // namespace

std::unique_ptr<FaultModel> register_flips(platform::Guest& guest, PruningLevel level) {
  return std::make_unique<RegisterFlips>(guest, level);
}

}  // namespace bec::campaign
