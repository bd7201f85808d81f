#include "campaign/validate.h"

#include <absl/container/flat_hash_map.h>

#include "campaign/work_forecast.h"

namespace bec::campaign {
namespace {

using machine::RunResult;

constexpr size_t most_counterexamples = 10;

/// The outcome and the ending are part of the trace.
uint64_t identity_of(const RunResult& result) {
  return result.trace + static_cast<uint64_t>(result.outcome) + machine::outcome_names.size() * result.ending;
}

struct Injected {
  Segment segment;
  std::vector<Plan> plans;
  std::vector<FaultId> faults;
  std::vector<RunResult> results;     // By fault.
  std::vector<RunResult> fault_free;  // By period, from the segment's first.
};

class Judge {
 public:
  explicit Judge(const machine::FaultFreeRun& fault_free) : run_(&fault_free) {}

  void judge(const Injected& injected, const Plan& plan) {
    const auto& [segment, plans, faults, results, fault_free] = injected;
    for (const RunResult& intact : fault_free) {
      if (masked_counts_.try_emplace(identity_of(intact)).second) ++runs_by_trace_[identity_of(intact)];
    }
    // As a campaign does: a representative that leaves the graph stands only for its sure members.
    const auto class_of = [&](FaultId fault) {
      const FaultId leader = plan.representative(fault);
      return leader != Plan::masked && results[leader].left_graph ? plan.sure_representative(fault) : leader;
    };
    std::vector<uint32_t> members(plan.size());
    std::vector<uint32_t> agreeing(plan.size());
    std::vector<Assumption> assumptions(plan.size());
    absl::flat_hash_map<std::pair<FaultId, uint64_t>, uint64_t> dissenting;
    for (const FaultId fault : faults) {
      const FaultId leader = class_of(fault);
      const bool is_masked = leader == Plan::masked;
      const RunResult& intact =
          fault_free[run_->period_of(segment.sites[plan.site_of(fault)].last) - segment.first_period];
      const RunResult& claimed = is_masked ? intact : results[leader];
      const uint64_t trace = identity_of(results[fault]);
      const bool agrees = trace == identity_of(claimed);

      found_.masked += is_masked ? 1 : 0;
      const uint64_t in_class = is_masked ? ++masked_counts_[identity_of(intact)] : members[leader]++;
      const uint64_t alike_in_class =
          is_masked ? masked_by_trace_[{identity_of(intact), trace}]++ + (agrees ? 1 : 0)
          : agrees  ? agreeing[leader]++
                    : dissenting[{leader, trace}]++;
      const uint64_t alike = runs_by_trace_[trace]++;
      found_.precise += alike_in_class;
      found_.imprecise += alike - alike_in_class;
      found_.unsound += in_class - alike_in_class;
      found_.truly_masked += trace == identity_of(intact) ? 1 : 0;
      if (!agrees) {
        refute({point_of(segment, plan, fault), results[fault],
                is_masked ? std::nullopt : std::optional(point_of(segment, plan, leader)), claimed,
                is_masked});
      }
      if (is_masked) continue;

      const FaultId planned = plan.representative(fault);
      if (in_class == 0 && leader == planned) ++found_.classes;
      if (in_class == 0 && alike != 0)
        ++found_.needless_runs[segment.address_of(segment.sites[plan.site_of(leader)])];
      if (const auto known = plan.known_outcome(planned); known && known != results[fault].outcome) {
        ++found_.wrong_outcomes;
        refute({point_of(segment, plan, fault), results[fault], std::nullopt, {.outcome = *known}});
      }
      if (plan.sure_representative(fault) != planned) {
        const Assumption seen = leader == planned                        ? Assumption::Held
                                : trace == identity_of(results[planned]) ? Assumption::Failed
                                                                         : Assumption::Mattered;
        assumptions[planned] = std::max(assumptions[planned], seen);
      }
    }
    found_.injected += faults.size();
    for (const Assumption assumption : assumptions) {
      found_.assuming += assumption >= Assumption::Held ? 1 : 0;
      found_.left_graph += assumption >= Assumption::Failed ? 1 : 0;
      found_.split_by_leaving += assumption == Assumption::Mattered ? 1 : 0;
    }
  }

  Validation verdict() && {
    found_.distinct_traces = runs_by_trace_.size() - masked_counts_.size();
    return std::move(found_);
  }

 private:
  enum class Assumption : uint8_t { None, Held, Failed, Mattered };

  void refute(const Counterexample& counterexample) {
    if (found_.counterexamples.size() < most_counterexamples)
      found_.counterexamples.push_back(counterexample);
  }

  const machine::FaultFreeRun* run_;
  Validation found_;
  absl::flat_hash_map<uint64_t, uint64_t> runs_by_trace_;
  // Each cut-off of the fault-free run has a class of masked faults. These go by that run's identity.
  absl::flat_hash_map<uint64_t, uint64_t> masked_counts_;
  absl::flat_hash_map<std::pair<uint64_t, uint64_t>, uint64_t> masked_by_trace_;
};

/// The fault-free run, cut off as for each period that the segment has faults in.
std::vector<RunResult> cut_off_fault_free(const CampaignSetup& setup, const Segment& segment) {
  const machine::FaultFreeRun& fault_free = setup.fault_free();
  machine::Interpreter run(setup.target());
  machine::State start = segment.start;
  std::vector<RunResult> results;
  for (size_t period = segment.first_period; period <= fault_free.period_of(segment.end() - 1); ++period) {
    const uint64_t first = period == segment.first_period ? start.step : fault_free.arrivals()[period - 1];
    if (first >= fault_free.first_uncut_step()) {
      results.push_back({.ending = setup.target().expected->ending, .trace = fault_free.trace()});
      continue;
    }
    run.restore(start);
    run.advance_to(first);
    start = run.save();
    run.cut_off_at(fault_free.cutoff(first));
    results.push_back(run.finish());
  }
  return results;
}

void inject(const CampaignSetup& setup, Runner& runner, const WorkForecast& forecast, Injected& injected) {
  auto& [segment, plans, faults, results, fault_free] = injected;
  fault_free = cut_off_fault_free(setup, segment);
  const Plan& numbering = plans.front();
  // A representative may lie outside a narrowed fault space.
  std::vector<bool> is_needed(numbering.size());
  for (SiteId site = 0; site < segment.sites.size(); ++site) {
    if (setup.weight_of(segment.sites[site]) == 0) continue;
    for (unsigned bit = 0; bit < segment.sites[site].width; ++bit) {
      if ((segment.sites[site].faults() >> bit & 1) == 0) continue;
      const FaultId fault = faults.emplace_back(numbering.id(site, bit));
      is_needed[fault] = true;
      for (const Plan& plan : plans) {
        if (plan.representative(fault) == Plan::masked) continue;
        is_needed[plan.representative(fault)] = true;
        is_needed[plan.sure_representative(fault)] = true;
      }
    }
  }
  std::vector<FaultId> needed;
  for (FaultId fault = 0; fault < numbering.size(); ++fault) {
    if (is_needed[fault]) needed.push_back(fault);
  }
  const std::vector<RunResult> ran =
      runner.run(segment, numbering, needed, forecast.share(segment.start.step, segment.end()));
  results.resize(numbering.size());
  for (size_t index = 0; index < needed.size(); ++index) results[needed[index]] = ran[index];
}

}  // namespace

std::vector<Validation> validate(const CampaignSetup& setup, Runner& runner,
                                 const std::vector<Planner>& planners) {
  std::vector<Judge> judges(planners.size(), Judge(setup.fault_free()));
  results::Tally outcomes;
  const WorkForecast forecast(setup, 0, setup.segment_length());
  Tracer tracer = setup.trace(setup.segment_length());
  runner.pipeline([&]() -> Runner::Work {
    if (tracer.is_done()) return nullptr;
    return [&, injected = std::make_shared<Injected>(tracer.next())]() -> Runner::Completion {
      for (const Planner& plan_of : planners) injected->plans.push_back(plan_of(injected->segment));
      inject(setup, runner, forecast, *injected);
      return [&, injected] {
        const auto& [segment, plans, faults, results, fault_free] = *injected;
        for (size_t index = 0; index < judges.size(); ++index) judges[index].judge(*injected, plans[index]);
        for (const FaultId fault : faults) {
          outcomes[results[fault].outcome] += setup.weight_of(segment.sites[plans.front().site_of(fault)]);
        }
      };
    };
  });
  outcomes[machine::Outcome::Benign] += setup.space().size() - outcomes.total();  // Those that nothing reads.

  std::vector<Validation> verdicts;
  for (Judge& judge : judges) verdicts.emplace_back(std::move(judge).verdict()).outcomes = outcomes;
  return verdicts;
}

}  // namespace bec::campaign
