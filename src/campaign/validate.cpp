#include "campaign/validate.h"

#include <absl/container/flat_hash_map.h>

namespace bec::campaign {
namespace {

using machine::RunResult;

constexpr size_t most_counterexamples = 10;

/// The outcome is part of the trace.
uint64_t identity_of(const RunResult& result) { return result.trace + static_cast<uint64_t>(result.outcome); }

struct Injected {
  Segment segment;
  Plan plan;
  std::vector<FaultId> faults;
  std::vector<RunResult> results;  // By fault.
};

class Judge {
 public:
  explicit Judge(const Study& study) : fault_free_{.trace = study.fault_free().trace()} {
    runs_by_trace_[identity_of(fault_free_)] = 1;
  }

  void judge(const Injected& injected) {
    const auto& [segment, plan, faults, results] = injected;
    // As a campaign does: a representative that leaves the graph speaks only for its sure members.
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
      const RunResult& claimed = is_masked ? fault_free_ : results[leader];
      const uint64_t trace = identity_of(results[fault]);
      const bool agrees = trace == identity_of(claimed);

      const uint64_t in_class = is_masked ? ++found_.masked : members[leader]++;
      const uint64_t alike_in_class = is_masked ? masked_by_trace_[trace]++ + (agrees ? 1 : 0)
                                      : agrees  ? agreeing[leader]++
                                                : dissenting[{leader, trace}]++;
      const uint64_t alike = runs_by_trace_[trace]++;
      found_.precise += alike_in_class;
      found_.imprecise += alike - alike_in_class;
      found_.unsound += in_class - alike_in_class;
      found_.truly_masked += trace == identity_of(fault_free_) ? 1 : 0;
      if (!agrees) {
        refute({fault_of(segment, plan, fault), results[fault],
                is_masked ? std::nullopt : std::optional(fault_of(segment, plan, leader)), claimed,
                is_masked});
      }
      if (is_masked) continue;

      const FaultId planned = plan.representative(fault);
      if (in_class == 0 && leader == planned) ++found_.classes;
      if (in_class == 0 && alike != 0)
        ++found_.needless_runs[segment.steps[segment.sites[plan.site_of(leader)].step].instruction->address];
      if (const auto known = plan.known_outcome(planned); known && known != results[fault].outcome) {
        ++found_.wrong_outcomes;
        refute({fault_of(segment, plan, fault), results[fault], std::nullopt, {.outcome = *known}});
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
    found_.distinct_traces = runs_by_trace_.size() - 1;
    return std::move(found_);
  }

 private:
  enum class Assumption : uint8_t { None, Held, Failed, Mattered };

  void refute(const Counterexample& counterexample) {
    if (found_.counterexamples.size() < most_counterexamples)
      found_.counterexamples.push_back(counterexample);
  }

  RunResult fault_free_;
  Validation found_;
  absl::flat_hash_map<uint64_t, uint64_t> runs_by_trace_;
  absl::flat_hash_map<uint64_t, uint64_t> masked_by_trace_;
};

}  // namespace

Validation validate(const Study& study, Runner& runner, const std::function<Plan(const Segment&)>& plan_of) {
  Judge judge(study);
  Tracer tracer = study.trace(study.segment_length());
  runner.pipeline([&]() -> Runner::Work {
    if (tracer.is_done()) return nullptr;
    return [&, traced = std::make_shared<Segment>(tracer.next())]() -> Runner::Completion {
      Plan planned = plan_of(*traced);
      const auto injected = std::make_shared<Injected>(std::move(*traced), std::move(planned));
      auto& [segment, plan, faults, results] = *injected;
      std::vector<bool> is_needed(plan.size());
      for (SiteId site = 0; site < segment.sites.size(); ++site) {
        if (study.weight_of(segment, segment.sites[site]) == 0) continue;
        for (unsigned bit = 0; bit < study.width_of(segment.sites[site]); ++bit) {
          const FaultId fault = faults.emplace_back(plan.id(site, bit));
          for (const FaultId needed : {fault, plan.representative(fault), plan.sure_representative(fault)}) {
            if (needed != Plan::masked) is_needed[needed] = true;
          }
        }
      }
      std::vector<FaultId> needed;
      for (FaultId fault = 0; fault < plan.size(); ++fault) {
        if (is_needed[fault]) needed.push_back(fault);
      }
      const std::vector<RunResult> ran =
          runner.run(segment, plan, needed, share_of_work(study, 0, segment.start.step, segment.end()));
      results.resize(plan.size());
      for (size_t index = 0; index < needed.size(); ++index) results[needed[index]] = ran[index];
      return [&judge, injected] { judge.judge(*injected); };
    };
  });
  return std::move(judge).verdict();
}

}  // namespace bec::campaign
