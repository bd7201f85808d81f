#include "campaign/pruning/use_planner.h"

#include "ir/evaluate.h"

namespace bec::campaign {
namespace {

using machine::Fault;

/// The classes of runs in which some bits are stuck from here on, by the value at which they are.
class StuckClasses {
 public:
  /// Nothing reads the bits again, so any value is masked.
  void mask_all() { *this = {}, is_all_masked_ = true; }

  /// `Plan::masked`, or a fault of the class.
  std::optional<FaultId> find(uint64_t value) const {
    if (is_all_masked_) return Plan::masked;
    for (const auto& entry : entries_) {
      if (entry && entry->first == value) return entry->second;
    }
    return std::nullopt;
  }

  /// Goes back over a read, which tells every other value from this one.
  void keep_only(uint64_t value) {
    const std::optional<FaultId> kept = find(value);
    *this = {};
    if (kept) entries_[0] = {value, *kept};
  }

  /// It may forget another value, which only prunes less.
  void add(uint64_t value, FaultId fault) {
    if (find(value)) return;
    entries_[1] = entries_[0];
    entries_[0] = {value, fault};
  }

 private:
  bool is_all_masked_ = false;
  std::array<std::optional<std::pair<uint64_t, FaultId>>, 2> entries_;
};

class UsePlanner {
 public:
  UsePlanner(const Segment& segment, const FaultModel& model, IsUnseen is_unseen)
      : segment_(segment), model_(model), is_unseen_(is_unseen), plan_(segment) {
    const bool needs_values = model.shape().effect != Fault::Effect::Flip || model.shape().lasts_forever();
    values_ = needs_values ? values_at_sites(segment, model) : std::vector<uint64_t>(segment.sites.size());
  }

  Plan run() && {
    for (auto id = static_cast<SiteId>(segment_.sites.size()); id-- != 0;)
      model_.shape().lasts_forever() ? plan_stuck(id) : plan_passing(id);
    return std::move(plan_);
  }

 private:
  void join(FaultId fault, FaultId other) {
    other == Plan::masked ? plan_.mask(fault) : plan_.join(fault, other, /*assumes_graph=*/false);
  }

  Fault fault_at(const Site& site, unsigned bit) const {
    return model_.fault_at({site.last, site.location, static_cast<uint8_t>(bit)});
  }

  void plan_passing(SiteId id) {
    const Site& site = segment_.sites[id];
    bits::for_each_bit(site.faults(), [&](unsigned bit) {
      const uint64_t wrong_bits = fault_at(site, bit).changed(values_[id]) ^ values_[id];
      if (wrong_bits == 0) return plan_.mask(plan_.id(id, bit));
      if (!site.is_read || !is_unseen_(plan_, id, bit, wrong_bits) || site.next.site == NextAccess::beyond)
        return;
      join(plan_.id(id, bit), site.next.is_site() ? plan_.id(site.next.site, bit) : Plan::masked);
    });
  }

  void plan_stuck(SiteId id) {
    const Site& site = segment_.sites[id];
    std::vector<StuckClasses>& classes = stuck_[site.location];
    classes.resize(site.width);
    bits::for_each_bit(site.faults(), [&](unsigned bit) {
      StuckClasses& later = classes[bit];
      if (!site.next.is_site() || site.reads_own_write) later = {};
      if (!site.next.is_read() && !site.reads_own_write) later.mask_all();
      const Fault fault = fault_at(site, bit);
      const uint64_t value = values_[id] & fault.mask;
      const uint64_t stuck = fault.changed(value);
      const std::optional<FaultId> same = later.find(stuck);
      const bool joins =
          same && (!site.is_read || stuck == value || is_unseen_(plan_, id, bit, stuck ^ value));
      if (joins) join(plan_.id(id, bit), *same);
      if (site.is_read) later.keep_only(value);
      later.add(stuck, plan_.id(id, bit));
    });
  }

  const Segment& segment_;
  const FaultModel& model_;
  IsUnseen is_unseen_;
  Plan plan_;
  std::vector<uint64_t> values_;
  absl::flat_hash_map<Location, std::vector<StuckClasses>> stuck_;  // By location and bit.
};

}  // namespace

std::vector<uint64_t> values_at_sites(const Segment& segment, const FaultModel& model) {
  machine::Interpreter run(model.target());
  run.restore(segment.start);
  std::vector<uint64_t> values;
  values.reserve(segment.sites.size());
  for (const Site& site : segment.sites) {
    run.advance_to(site.last);
    const Fault fault =
        model.fault_at({site.last, site.location, static_cast<uint8_t>(std::countr_zero(site.faults()))});
    // An interrupt may come before the step's instruction.
    values.push_back(fault.space == Fault::Space::Pc ? segment.address_of(site)
                                                     : run.value_at(fault.space, fault.location));
  }
  return values;
}

Plan plan_from_uses(const Segment& segment, const FaultModel& model, IsUnseen is_unseen) {
  return UsePlanner(segment, model, is_unseen).run();
}

bool ignores(const TracedOperation& operation, ir::Register reg, uint64_t wrong_bits, unsigned width) {
  const ir::Instruction& instruction = *operation.instruction;
  if (!operation.is_followable() || !instruction.is_explicit()) return false;
  if (instruction.a.reg != reg && instruction.b.reg != reg) return instruction.kind != ir::Kind::Opaque;
  const uint64_t a = operation.a ^ (instruction.a.reg == reg ? wrong_bits : 0);
  const uint64_t b = operation.b ^ (instruction.b.reg == reg ? wrong_bits : 0);
  switch (instruction.kind) {
    case ir::Kind::Compute:
      return ir::compute(instruction, width, a, b) ==
             ir::compute(instruction, width, operation.a, operation.b);
    case ir::Kind::Branch:
      return ir::branch_taken(instruction, a, b) == ir::branch_taken(instruction, operation.a, operation.b);
    case ir::Kind::Store: return a == operation.a && bits::truncate(wrong_bits, instruction.width) == 0;
    default: return false;
  }
}

}  // namespace bec::campaign
