#include "campaign/models/factories.h"
#include "campaign/pruning/register_sites.h"
#include "campaign/pruning/static_facts.h"
#include "campaign/pruning/static_planner.h"
#include "campaign/pruning/trace_planner.h"
#include "campaign/pruning/use_planner.h"
#include "ir/register_layout.h"

namespace bec::campaign {
namespace {

using machine::Fault;

/// A fault of several bits belongs to the field that has the lowest of them.
class RegisterFaults final : public FaultModel {
 public:
  RegisterFaults(platform::Guest& guest, const ModelSetting& setting)
      : FaultModel(guest, setting), layout_(ir::RegisterLayout::of(guest.target.registers)) {
    for (ir::Register reg = 0; reg < layout_.size(); ++reg) add_field(reg);
    if (level() < PruningLevel::Paper || !is_like_flips()) return;
    facts_.emplace(guest, level() == PruningLevel::Paper ? analysis::Level::Paper : analysis::Level::Bit);
  }

  const std::vector<machine::RegisterInfo>& locations() const override { return target().registers; }
  uint64_t faults_of(Location location, unsigned /*instruction_size*/) const override {
    return fields_[location].faults;
  }

  Fault fault_at(const FaultPoint& point) const override {
    const auto reg = static_cast<ir::Register>(point.location);
    const Field& field = fields_[reg];
    const uint64_t mask = shape().mask_at(layout_[reg].lowest_bit + point.bit, field.stored_bits);
    if (field.reach != bits::bit(reg))
      return {point.step,     layout_.whole_of(reg), Fault::Space::Fields,
              shape().effect, shape().duration,      mask};
    return {point.step,
            reg,
            Fault::Space::Register,
            shape().effect,
            shape().duration,
            mask >> layout_.offset_of(reg)};
  }

  void list_uses(const StepAccesses& step, std::vector<LocationUse>& uses) const override {
    uint64_t used = 0;
    bits::for_each_bit(step.read | step.written, [&](ir::Register reg) { used |= reached_from_[reg]; });
    bits::for_each_bit(used, [&](ir::Register reg) {
      const uint64_t reach = fields_[reg].reach;
      const bool is_overwritten = (reach & ~step.written) == 0;
      uses.push_back(
          {reg, (step.read & reach) != 0 || !is_overwritten, is_overwritten, step.has_undeclared_uses});
    });
  }

  std::unique_ptr<SiteFinder> make_site_finder(const machine::FaultFreeRun& fault_free) const override {
    return is_like_flips() ? sites_at_register_reads(target(), fault_free)
                           : FaultModel::make_site_finder(fault_free);
  }

  Plan plan(const Segment& segment, const machine::FaultFreeRun& fault_free) const override {
    if (!is_like_flips()) {
      return plan_from_uses(segment, *this, [&](Plan&, SiteId site, unsigned, uint64_t wrong_bits) {
        return is_unseen(segment, segment.sites[site], wrong_bits);
      });
    }
    Plan plan = !facts_ ? Plan(segment)
                : level() == PruningLevel::Trace
                    ? plan_from_trace(segment, target(), fault_free, facts_->analysis_for_relevance())
                    : plan_statically(segment, facts_->analysis(), facts_->departures(), fault_free);
    plan.keep_real_faults(segment, idle_bits(segment));
    return plan;
  }

 private:
  struct Field {
    uint64_t stored_bits = 0;  // Of its whole register.
    uint64_t faults = 0;
    uint64_t reach = 0;  // The fields that those hit, by bit.
  };

  /// Setting or clearing one bit is either nothing or its flip.
  bool is_like_flips() const {
    return shape().is_one_bit() && shape().duration == Fault::Duration::Overwrite;
  }

  void add_field(ir::Register reg) {
    const ir::Register whole = layout_.whole_of(reg);
    Field& field = fields_.emplace_back(Field{layout_.stored_bits(whole)});
    const uint64_t positions = shape().positions(field.stored_bits) & layout_.bits_of_field(reg);
    field.faults = positions >> layout_[reg].lowest_bit;
    uint64_t hit = 0;
    bits::for_each_bit(positions,
                       [&](unsigned position) { hit |= shape().mask_at(position, field.stored_bits); });
    for (const ir::Register other : layout_.fields_of(whole)) {
      if ((hit & layout_.bits_of_field(other)) == 0) continue;
      field.reach |= bits::bit(other);
      reached_from_[other] |= bits::bit(reg);
    }
  }

  std::vector<uint64_t> idle_bits(const Segment& segment) const {
    std::vector<uint64_t> idle;
    if (shape().effect == Fault::Effect::Flip) return idle;
    machine::Interpreter run(target());
    run.restore(segment.start);
    for (const Site& site : segment.sites) {
      run.advance_to(site.last);
      const uint64_t value = run.value_at(Fault::Space::Register, static_cast<ir::Register>(site.location));
      idle.push_back(!site.has_faults() ? 0 : shape().effect == Fault::Effect::Set ? value : ~value);
    }
    return idle;
  }

  bool is_unseen(const Segment& segment, const Site& site, uint64_t wrong_bits) const {
    const auto reg = static_cast<ir::Register>(site.location);
    if (fields_[reg].reach != bits::bit(reg)) return false;
    const uint32_t step = segment.operations[site.operation].step;
    for (const TracedOperation& operation : std::span(segment.operations).subspan(site.operation)) {
      if (operation.step != step) break;
      if (!ignores(operation, reg, wrong_bits, target().width)) return false;
      if (operation.instruction->result == reg) break;
    }
    return true;
  }

  ir::RegisterLayout layout_;
  std::vector<Field> fields_;
  std::array<uint64_t, machine::register_limit>
      reached_from_{};  // By register, the fields whose faults hit it.
  std::optional<StaticFacts> facts_;
};

}  // namespace

std::unique_ptr<FaultModel> register_faults(platform::Guest& guest, const ModelSetting& setting) {
  return std::make_unique<RegisterFaults>(guest, setting);
}

}  // namespace bec::campaign
