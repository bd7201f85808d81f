#include "campaign/pairs/second_sites.h"

namespace bec::campaign {
namespace {

/// Finds the second faults that the steps of one faulty run read.
class SecondSites {
 public:
  SecondSites(const CampaignSetup& setup, PairPlan& plan, FaultyRun& run, bool prunes)
      : model_(setup.model()), space_(setup.space()), plan_(plan), run_(run), prunes_(prunes) {}

  /// The machine is at the run's beginning.
  void walk(machine::ForkingRun& machine) {
    const bool keeps_addresses = run_.fault && !run_.verdict.fails();
    const bool has_short_steps = space_.faults_per_step(FaultModel::short_instruction) !=
                                 space_.faults_per_step(FaultModel::long_instruction);
    run_.injections.reserve(run_.end - run_.begin);
    run_.sites.reserve(run_.end - run_.begin);
    // Every step reads the pc and its instruction, so those models have no need to see what it does.
    const bool is_read_by_every_step = model_.locations().size() == 1;
    if (is_read_by_every_step && !keeps_addresses && !has_short_steps) {
      for (uint64_t step = run_.begin; step < run_.end; ++step)
        add_site(0, step, step, FaultModel::long_instruction);
      return;
    }
    for (uint64_t step = run_.begin; step < run_.end; ++step) {
      const StepAccesses accesses = take_step(machine);
      if (keeps_addresses) run_.addresses.push_back(machine.machine().last_step().instruction->address);
      if (has_short_steps && accesses.instruction_size <= FaultModel::short_instruction)
        run_.short_steps.add({step, step});
      prunes_ ? add_uses(step, accesses) : add_all(step, accesses.instruction_size);
    }
    if (!prunes_ || model_.shape().lasts_one_step()) return;
    if (const FaultyRun* later = run_at_end()) return take_over(*later);
    // A step that traps is not retired, and neither is the run's end, but both may read a fault that waits.
    while (!machine.machine().outcome()) add_uses(run_.end - 1, take_step(machine));
  }

 private:
  StepAccesses take_step(machine::ForkingRun& machine) {
    log_.accesses.clear();
    return machine.advance(&log_) ? StepAccesses::of(machine.machine().last_step(), log_.accesses)
                                  : StepAccesses{.storage = log_.accesses};
  }

  void add_site(Location location, uint64_t first, uint64_t last, unsigned instruction_size) {
    const uint64_t faults = model_.faults_of(location, instruction_size);
    if (faults == 0 || first > last) return;
    run_.injections.emplace_back(last, location, faults, plan_.class_count);
    run_.sites.emplace_back(location, first, last, faults, plan_.class_count);
    plan_.class_count += std::popcount(faults);
  }

  void add_all(uint64_t step, unsigned instruction_size) {
    for (const LocationGroup& group : space_.groups()) {
      for (uint64_t index = 0; index < group.locations.count(); ++index)
        add_site(group.locations.first + index, step, step, instruction_size);
    }
  }

  void add_uses(uint64_t step, const StepAccesses& accesses) {
    uses_.clear();
    model_.list_uses(accesses, uses_);
    for (const LocationUse& use : uses_) {
      if (!space_.has_location(use.location)) continue;
      const uint64_t first = model_.shape().lasts_one_step()
                                 ? step
                                 : std::max(run_.begin, std::exchange(unused_since_[use.location], step + 1));
      if (use.is_read || model_.shape().lasts_forever())
        add_site(use.location, first, step, accesses.instruction_size);
    }
  }

  /// The run that retires the step after this one's last, if any does.
  const FaultyRun* run_at_end() const {
    std::optional<uint32_t> next = run_.joins;
    while (next && plan_.runs[*next].end <= run_.end) next = plan_.runs[*next].joins;
    return next ? &plan_.runs[*next] : nullptr;
  }

  /// A fault that still waits where two runs meet is the same fault there.
  void take_over(const FaultyRun& later) {
    for (const SecondSite& site : later.sites) {
      if (site.first > run_.end || site.last < run_.end) continue;
      const uint64_t first = std::max(run_.begin, unused_since_[site.location]);
      if (first < run_.end)
        run_.sites.push_back({site.location, first, run_.end - 1, site.faults, site.first_class});
    }
  }

  const FaultModel& model_;
  const FaultSpace& space_;
  PairPlan& plan_;
  FaultyRun& run_;
  bool prunes_;
  AccessLog log_;
  std::vector<LocationUse> uses_;
  absl::flat_hash_map<Location, uint64_t> unused_since_;
};

}  // namespace

void add_second_sites(const CampaignSetup& setup, const PairSegment& segment, bool prunes,
                      machine::ForkingRun& machine, PairPlan& plan) {
  for (FaultyRun& run : plan.runs) {
    if (run.begin == run.end) continue;
    enter(setup, segment, run, machine);
    machine.advance_to(run.begin);
    SecondSites(setup, plan, run, prunes).walk(machine);
  }
}

}  // namespace bec::campaign
