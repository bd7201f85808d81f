#include "campaign/pruning/memory_planner.h"

#include "campaign/pruning/memory_outcomes.h"
#include "campaign/pruning/trace_planner.h"
#include "campaign/pruning/use_planner.h"
#include "ir/evaluate.h"

namespace bec::campaign {
namespace {

using machine::Offset;
using Use = machine::StorageObserver::Use;

/// The reads of registers that a wrong byte soon reaches from its last load. No other flip's class is asked
/// for, and those farther on seldom decide one that is.
std::vector<bool> reads_after_last_loads(const Segment& segment) {
  constexpr uint8_t most_reads = 6;
  std::vector<bool> is_last_load(segment.addresses.size());  // By step.
  for (const Site& site : segment.sites) {
    if (!site.next.is_read()) is_last_load[segment.operations[site.operation].step] = true;
  }
  std::vector<uint8_t> reads_left(segment.register_sites.size());
  const auto reach = [&](const NextAccess& next, uint8_t left) {
    if (next.is_site()) reads_left[next.site] = std::max(reads_left[next.site], left);
  };
  for (const TracedOperation& operation : segment.operations) {
    if (operation.instruction->kind == ir::Kind::Load && is_last_load[operation.step])
      reach(operation.result_next, most_reads);
  }
  for (SiteId id = 0; id < reads_left.size(); ++id) {
    if (reads_left[id] <= 1) continue;
    const Site& read = segment.register_sites[id];
    reach(read.next, reads_left[id] - 1);
    reach(segment.operations[read.operation].result_next, reads_left[id] - 1);
  }
  return {reads_left.begin(), reads_left.end()};
}

Plan plan_register_flips(const Segment& segment, const machine::Target& target,
                         const machine::FaultFreeRun& fault_free) {
  Segment of_registers = segment;
  of_registers.sites = std::move(of_registers.register_sites);
  return plan_sites_from_trace(of_registers, target, fault_free, reads_after_last_loads(segment));
}

class MemoryPlanner {
 public:
  MemoryPlanner(const Segment& segment, const FaultModel& model, const machine::FaultFreeRun& fault_free,
                unsigned extent)
      : segment_(segment),
        model_(model),
        target_(model.target()),
        extent_(extent),
        accesses_left_(segment.accesses.size()) {
    if (!model.shape().lasts_forever()) flips_.emplace(plan_register_flips(segment, target_, fault_free));
  }

  bool is_unseen(Plan& plan, SiteId id, unsigned bit, uint64_t wrong_bits) {
    const Site& site = segment_.sites[id];
    if (std::exchange(site_, id) != id) find_access(site);
    if (access_ == nullptr) return false;
    const bool is_last_read = !site.next.is_read() && !model_.shape().lasts_forever();
    if (access_->use == Use::Shown) return settle_shown(plan, plan.id(id, bit), is_last_read);
    if (load_ == nullptr) return false;
    const int shift = 8 * static_cast<int>(offset_ - access_->offset);
    const uint64_t accessed =
        bits::truncate(shift >= 0 ? wrong_bits << shift : wrong_bits >> -shift, 8 * access_->length);
    if (accessed == 0) return true;

    const ir::Instruction& load = *load_->instruction;
    const uint64_t loaded = bits::truncate(load_->result, load.width);
    const uint64_t wrong = ir::extend_result(load, target_.width, loaded ^ accessed) ^
                           ir::extend_result(load, target_.width, loaded);
    if (is_last_read && std::has_single_bit(wrong) && load_->result_next.is_site())
      return follow_flip(plan, plan.id(id, bit), site,
                         flips_->id(load_->result_next.site, std::countr_zero(wrong)));
    return dies_unseen(wrong, site.next.is_read() ? site.next.operation : ~uint32_t{0});
  }

 private:
  /// Finds the one access by which the site's step uses its bytes, if there is only one.
  void find_access(const Site& site) {
    const uint32_t step = segment_.operations[site.operation].step;
    const auto step_of = [&](const StorageAccess& access) {
      return segment_.operations[std::min<size_t>(access.operation, segment_.operations.size() - 1)].step;
    };
    while (accesses_left_ != 0 && step_of(segment_.accesses[accesses_left_ - 1]) > step) --accesses_left_;
    offset_ = model_.fault_at({site.last, site.location}).location;
    access_ = nullptr;
    load_ = nullptr;
    size_t count = 0;
    for (size_t end = accesses_left_; end != 0 && step_of(segment_.accesses[end - 1]) == step; --end) {
      const StorageAccess& access = segment_.accesses[end - 1];
      if (access.offset >= offset_ + extent_ || access.offset + access.length <= offset_) continue;
      access_ = ++count == 1 ? &access : nullptr;
    }
    if (access_ == nullptr || access_->use != Use::Read || access_->operation == segment_.operations.size())
      return;
    const TracedOperation& operation = segment_.operations[access_->operation];
    if (operation.instruction->kind == ir::Kind::Load && is_own_access(operation, *access_, target_))
      load_ = &operation;
  }

  /// Wrong bytes that only become output make the run `sdc`.
  bool settle_shown(Plan& plan, FaultId fault, bool is_last_read) const {
    const bool is_within =
        offset_ >= access_->offset && offset_ + extent_ <= access_->offset + access_->length;
    if (is_last_read && is_within && model_.shape().duration == machine::Fault::Duration::Overwrite)
      plan.settle(fault, machine::Outcome::Sdc);
    return false;
  }

  /// The fault-free run does not read the wrong byte again, but a run that goes elsewhere may. So the fault
  /// is that flip only if the flip keeps to the fault-free path, or the byte is right again before the flip
  /// is read.
  bool follow_flip(Plan& plan, FaultId fault, const Site& site, FaultId flip) {
    const FaultId leader = flips_->sure_representative(flip);
    if (leader == Plan::masked) return true;
    const std::optional<machine::Outcome> known = flips_->known_outcome(flips_->representative(flip));
    const uint32_t reader = load_->result_next.operation;
    const bool is_repaired = model_.shape().lasts_one_step() ||
                             (site.next.operation < reader && segment_.operations[site.next.operation].step <
                                                                  segment_.operations[reader].step);
    if (!known && !is_repaired) return false;
    const auto [member, is_new] = members_.try_emplace(leader, fault);
    if (!is_new) plan.join(fault, member->second, /*assumes_graph=*/false);
    if (is_new && known) plan.settle(fault, *known);
    return false;
  }

  /// Whether nothing shows that the loaded register is wrong, and it is right again before `limit`.
  bool dies_unseen(uint64_t wrong_bits, uint32_t limit) const {
    const ir::Register reg = load_->instruction->result;
    NextAccess next = load_->result_next;
    for (; next.is_site() && next.operation < limit; next = segment_.register_sites[next.site].next) {
      if (!ignores(segment_.operations[next.operation], reg, wrong_bits, target_.width)) return false;
    }
    return !next.is_read() && next.operation < limit;
  }

  const Segment& segment_;
  const FaultModel& model_;
  const machine::Target& target_;
  unsigned extent_;
  std::optional<Plan> flips_;
  absl::flat_hash_map<FaultId, FaultId> members_;  // By class of flips, a fault that amounts to one of them.

  // Sites come from the last to the first. These are of the latest.
  size_t accesses_left_;
  SiteId site_ = NextAccess::dead;
  Offset offset_ = 0;
  const StorageAccess* access_ = nullptr;
  const TracedOperation* load_ = nullptr;
};

}  // namespace

Plan plan_memory_faults(const Segment& segment, const FaultModel& model,
                        const machine::FaultFreeRun& fault_free, unsigned extent) {
  MemoryPlanner planner(segment, model, fault_free, extent);
  return plan_from_uses(segment, model, std::bind_front(&MemoryPlanner::is_unseen, &planner));
}

}  // namespace bec::campaign
