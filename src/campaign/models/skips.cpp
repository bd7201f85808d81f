#include "campaign/models/factories.h"
#include "campaign/models/step_faults.h"
#include "campaign/pruning/register_sites.h"

namespace bec::campaign {
namespace {

using machine::Fault;

/// Whether all that the operation does is to go on to the next one, and to write what no later step reads.
bool is_idle(const Segment& segment, const TracedOperation& operation) {
  const ir::Instruction& instruction = *operation.instruction;
  const bool only_computes = instruction.kind == ir::Kind::Compute || instruction.kind == ir::Kind::Branch;
  const bool opens_block = instruction.decode_state == 0 && instruction.next_decode_state != 0;
  if (!only_computes || opens_block || !operation.is_followable() || !instruction.is_explicit() ||
      operation.effect.value != instruction.next_pc())
    return false;
  NextAccess next = operation.result_next;
  while (next.is_site() && !segment.register_sites[next.site].has_faults() &&
         segment.operations[next.operation].step == operation.step)
    next = segment.register_sites[next.site].next;
  return !next.is_read();
}

class Skips final : public StepFaults {
 public:
  Skips(const platform::Guest& guest, const ModelSetting& setting)
      : StepFaults(guest, setting, {"skip", 1}) {}

  uint64_t faults_of(Location /*location*/, unsigned /*instruction_size*/) const override { return 1; }

  Fault fault_at(const FaultPoint& point) const override {
    return {point.step, 0, Fault::Space::Skip, shape().effect, shape().duration, shape().count};
  }

  std::unique_ptr<SiteFinder> make_site_finder(const machine::FaultFreeRun& fault_free) const override {
    std::unique_ptr<SiteFinder> sites = FaultModel::make_site_finder(fault_free);
    return prunes() ? with_register_links(std::move(sites), target(), fault_free) : std::move(sites);
  }

  Plan plan(const Segment& segment, const machine::FaultFreeRun& /*fault_free*/) const override {
    Plan plan(segment);
    const std::span operations(segment.operations);
    for (SiteId id = 0; prunes() && id < segment.sites.size(); ++id) {
      const size_t first = segment.sites[id].operation;
      const size_t end = id + 1 < segment.sites.size() ? segment.sites[id + 1].operation : operations.size();
      if (std::ranges::all_of(operations.subspan(first, end - first),
                              std::bind_front(is_idle, std::cref(segment))))
        plan.mask(plan.id(id, 0));
    }
    return plan;
  }

 private:
  bool prunes() const {
    return level() == PruningLevel::Trace && shape().is_one_bit() && shape().lasts_one_step();
  }
};

}  // namespace

std::unique_ptr<FaultModel> skips(platform::Guest& guest, const ModelSetting& setting) {
  return std::make_unique<Skips>(guest, setting);
}

}  // namespace bec::campaign
