#include "campaign/pairs/pair_checks.h"

#include "campaign/pairs/pair_results.h"
#include "campaign/pairs/pair_segments.h"

namespace bec::campaign {
namespace {

using results::Verdict;

constexpr size_t most_counterexamples = 10;

/// By class, how many pairs it has. Adds to the totals.
std::vector<uint64_t> weigh_classes(const CampaignSetup& setup, const PairPlan& plan,
                                    PairPlanTotals& totals) {
  std::map<std::pair<uint32_t, uint64_t>, uint64_t> entries;  // First faults, by run and step.
  for (const PairPlan::First& first : plan.first_faults)
    plan.follow(first.run, first.fault.step + 1,
                [&](uint32_t run, uint64_t step) { ++entries[{run, step}]; });
  std::vector<uint64_t> weights(plan.class_count);
  for (const auto& [entry, first_faults] : entries) {
    const auto& [run, step] = entry;
    const uint64_t pairs = first_faults * count_second_faults(setup, plan.runs[run], step);
    totals.pairs += pairs;
    totals.unread += pairs;
    for (const SecondSite& site : plan.runs[run].sites) {
      if (site.last < step) continue;
      const uint64_t weight = first_faults * (site.last - std::max(site.first, step) + 1);
      for (int index = 0; index < std::popcount(site.faults); ++index)
        weights[site.first_class + index] += weight;
      totals.unread -= weight * std::popcount(site.faults);
    }
  }
  return weights;
}

/// A plan with the verdicts of its classes.
struct Answers {
  PairPlan plan;
  std::vector<Verdict> verdicts;

  /// The second faults of a first one that have another verdict than that alone.
  std::map<FaultPoint, Verdict> changes_of(const PairPlan::First& first) const {
    std::map<FaultPoint, Verdict> changes;
    plan.follow(first.run, first.fault.step + 1, [&](uint32_t run, uint64_t from) {
      for (const SecondSite& site : plan.runs[run].sites) {
        size_t next_class = site.first_class;
        bits::for_each_bit(site.faults, [&](uint8_t bit) {
          const Verdict verdict = verdicts[next_class++];
          for (uint64_t step = std::max(site.first, from);
               verdict != plan.runs[run].verdict && step <= site.last; ++step)
            changes[{step, site.location, bit}] = verdict;
        });
      }
    });
    return changes;
  }
};

PairValidation validate_segment(const CampaignSetup& setup, const PairSegment& segment,
                                machine::ForkingRun& machine) {
  const auto answer = [&](bool prunes) {
    Answers answers{plan_pairs(setup, segment, prunes, machine)};
    answers.verdicts = run_classes(setup, segment, answers.plan, machine);
    return answers;
  };
  const Answers pruned = answer(setup.level() != PruningLevel::None);
  const Answers plain = answer(false);
  const auto pruned_rows = collect_pairs(setup, pruned.plan, pruned.verdicts).first_faults;
  const auto plain_rows = collect_pairs(setup, plain.plan, plain.verdicts).first_faults;
  PairValidation found{.classes = pruned.plan.class_count};
  for (size_t index = 0; index < plain_rows.size(); ++index) {
    found.outcomes.add(plain_rows[index].pairs);
    if (pruned_rows[index].alone != plain_rows[index].alone ||
        pruned_rows[index].pairs.total() != plain_rows[index].pairs.total()) {
      found.wrong_outcomes += std::max(pruned_rows[index].pairs.total(), plain_rows[index].pairs.total());
      continue;
    }
    std::map planned = pruned.changes_of(pruned.plan.first_faults[index]);
    std::map actual = plain.changes_of(plain.plan.first_faults[index]);
    for (const auto& [second, verdict] : planned) actual.try_emplace(second, plain_rows[index].alone);
    for (const auto& [second, verdict] : actual) {
      const Verdict claimed = planned.try_emplace(second, plain_rows[index].alone).first->second;
      if (claimed != verdict && ++found.wrong_outcomes <= most_counterexamples)
        found.counterexamples.push_back({plain.plan.first_faults[index].fault, second, claimed, verdict});
    }
  }
  return found;
}

}  // namespace

PairPlanTotals list_pair_plan(const CampaignSetup& setup,
                              const std::function<void(const PairRepresentative&)>& visit) {
  machine::EngineFactory factory(setup.target(), setup.fault_free(), {});
  const std::unique_ptr<machine::ForkingRun> machine = factory.make_forking_run();
  PairSegments segments(setup);
  PairPlanTotals totals{.first_faults = setup.space().size()};
  for (uint64_t number = 0; number < segments.count(); ++number) {
    const PairPlan plan =
        plan_pairs(setup, segments.at(number), setup.level() != PruningLevel::None, *machine);
    const std::vector<uint64_t> weights = weigh_classes(setup, plan, totals);
    for (auto weight = weights.begin(); const FaultyRun& run : plan.runs) {
      for (const Injection& injection : run.injections) {
        bits::for_each_bit(injection.faults, [&](uint8_t bit) {
          ++totals.classes;
          if (visit) visit({totals.classes, run.fault, {injection.step, injection.location, bit}, *weight++});
        });
      }
    }
  }
  return totals;
}

PairValidation validate_pairs(const CampaignSetup& setup, Runner& runner) {
  PairSegments segments(setup);
  PairValidation all;
  uint64_t next = 0;
  runner.pipeline([&]() -> Runner::Work {
    if (next == segments.count()) return nullptr;
    const uint64_t number = next++;
    return [&, number, segment = segments.at(number)]() -> Runner::Completion {
      PairValidation found;
      runner.with_forking_run(segments.share(number), [&](machine::ForkingRun& machine) {
        found = validate_segment(setup, segment, machine);
      });
      return [&all, found] {
        all.outcomes.add(found.outcomes);
        all.classes += found.classes;
        all.wrong_outcomes += found.wrong_outcomes;
        for (const PairCounterexample& counterexample : found.counterexamples) {
          if (all.counterexamples.size() < most_counterexamples)
            all.counterexamples.push_back(counterexample);
        }
      };
    };
  });
  return all;
}

}  // namespace bec::campaign
