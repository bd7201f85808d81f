#include "campaign/pairs/pair_plan.h"

#include "campaign/pairs/second_sites.h"

namespace bec::campaign {
namespace {

using machine::ForkingRun;
using results::Verdict;

/// States are compared at every step at first, and then at ever fewer. A younger run has all the steps of an
/// older one.
uint64_t next_comparison(uint64_t step, uint64_t born_at) {
  const uint64_t spacing = step <= born_at ? 1 : std::max<uint64_t>(1, std::bit_floor(step - born_at) / 4);
  return (step / spacing + 1) * spacing;
}

/// Takes each first fault to where its run ends, or is in a state that another has been in. The latest go
/// first.
class RunFinder {
 public:
  RunFinder(const CampaignSetup& setup, const PairSegment& segment, bool prunes, ForkingRun& machine,
            PairPlan& plan)
      : setup_(setup), segment_(segment), prunes_(prunes), machine_(machine), plan_(plan) {}

  /// One for each period, so that a fault that has died out finds its states.
  void add_fault_free_run(const machine::Cutoff* cutoff) {
    if (prunes_ && (plan_.runs.empty() || plan_.runs.back().cutoff != cutoff))
      follow({.cutoff = cutoff, .begin = segment_.start.step + 1}, segment_.end);
  }

  void add(const FaultPoint& fault) {
    const FaultyRun run{
        .fault = fault, .cutoff = setup_.fault_free().cutoff(fault.step), .begin = fault.step + 1};
    plan_.first_faults.push_back({fault, follow(run, fault.step)});
  }

 private:
  uint32_t follow(FaultyRun run, uint64_t born_at) {
    enter(setup_, segment_, run, machine_);
    std::vector<std::string> passed;
    uint64_t step = run.begin;
    for (; prunes_ && machine_.advance_to(step); step = next_comparison(step, born_at)) {
      machine_.describe_state(state_);
      if (const auto met = runs_by_state_.find(state_); met != runs_by_state_.end()) {
        run.joins = met->second;
        break;
      }
      passed.push_back(state_);
    }
    const uint32_t number = run.joins ? join(run, step) : finish(run);
    for (std::string& state : passed) runs_by_state_.emplace(std::move(state), number);
    return number;
  }

  uint32_t finish(FaultyRun& run) {
    run.verdict = Verdict::of(machine_.finish());
    run.end = std::max(run.begin, machine_.machine().retired());
    plan_.runs.push_back(run);
    return static_cast<uint32_t>(plan_.runs.size() - 1);
  }

  uint32_t join(FaultyRun& run, uint64_t step) {
    FaultyRun& other = plan_.runs[*run.joins];
    // A run that is met at its beginning grows backwards, as for the faults that wait for one read.
    if (step == other.begin && other.fault) {
      other.fault = run.fault;
      other.begin = run.begin;
      return *run.joins;
    }
    if (step == run.begin) return *run.joins;
    run.end = step;
    run.verdict = other.verdict;
    plan_.runs.push_back(run);
    return static_cast<uint32_t>(plan_.runs.size() - 1);
  }

  const CampaignSetup& setup_;
  const PairSegment& segment_;
  bool prunes_;
  ForkingRun& machine_;
  PairPlan& plan_;
  std::string state_;
  absl::flat_hash_map<std::string, uint32_t> runs_by_state_;
};

/// The fault-free runs need second faults only from where a first fault has died out.
void trim_fault_free_runs(PairPlan& plan) {
  std::vector<uint64_t> entered(plan.runs.size(), ~uint64_t{0});
  for (const PairPlan::First& first : plan.first_faults) {
    plan.follow(first.run, first.fault.step + 1,
                [&](uint32_t run, uint64_t step) { entered[run] = std::min(entered[run], step); });
  }
  for (size_t run = 0; run < plan.runs.size(); ++run) {
    if (!plan.runs[run].fault) plan.runs[run].begin = std::min(entered[run], plan.runs[run].end);
  }
}

}  // namespace

void enter(const CampaignSetup& setup, const PairSegment& segment, const FaultyRun& run,
           ForkingRun& machine) {
  machine.restart(segment.start);
  if (run.fault) machine.advance_to(run.fault->step);
  machine.cut_off_at(run.cutoff);
  if (run.fault) machine.inject(setup.model().fault_at(*run.fault));
}

PairPlan plan_pairs(const CampaignSetup& setup, const PairSegment& segment, bool prunes,
                    ForkingRun& machine) {
  PairPlan plan;
  std::vector<FaultPoint> faults;
  machine.restart(segment.start);
  setup.space()
      .steps_of(segment.location)
      .for_each_within(segment.start.step, segment.end - 1, [&](uint64_t first, uint64_t last) {
        machine.advance_to(first);
        for (uint64_t step = first; step <= last; ++step) {
          machine.advance(nullptr);
          const machine::Step& taken = machine.machine().last_step();
          plan.steps.push_back({step, taken.instruction->address});
          bits::for_each_bit(setup.model().faults_of(segment.location, taken.size),
                             [&](uint8_t bit) { faults.push_back({step, segment.location, bit}); });
        }
      });

  RunFinder finder(setup, segment, prunes, machine, plan);
  for (const results::StepRow& row : plan.steps)
    finder.add_fault_free_run(setup.fault_free().cutoff(row.step));
  std::for_each(faults.rbegin(), faults.rend(), std::bind_front(&RunFinder::add, &finder));
  std::ranges::reverse(plan.first_faults);
  trim_fault_free_runs(plan);
  add_second_sites(setup, segment, prunes, machine, plan);
  return plan;
}

std::vector<Verdict> run_classes(const CampaignSetup& setup, const PairSegment& segment, const PairPlan& plan,
                                 ForkingRun& machine) {
  std::vector<Verdict> verdicts;
  verdicts.reserve(plan.class_count);
  for (const FaultyRun& run : plan.runs) {
    const machine::RunResult alone{.outcome = run.verdict.outcome, .ending = run.verdict.ending};
    if (!run.injections.empty()) enter(setup, segment, run, machine);
    for (const Injection& injection : run.injections) {
      machine.advance_to(injection.step);
      bits::for_each_bit(injection.faults, [&](uint8_t bit) {
        verdicts.push_back(Verdict::of(
            machine.fork(setup.model().fault_at({injection.step, injection.location, bit}), alone)));
      });
    }
  }
  return verdicts;
}

}  // namespace bec::campaign
