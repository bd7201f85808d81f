#include "campaign/pairs/pair_results.h"

#include <absl/container/inlined_vector.h>

namespace bec::campaign {
namespace {

using results::SecondFaults;
using results::Verdict;

/// A number, or a mask, for each of a few verdicts.
class ByVerdict : public absl::InlinedVector<std::pair<Verdict, uint64_t>, 6> {
 public:
  uint64_t& of(Verdict verdict) {
    const auto found = std::ranges::find(*this, verdict, &value_type::first);
    return found != end() ? found->second : emplace_back(verdict, 0).second;
  }
};

/// Appends them in the order of the table's key. Equal rows in a row become one.
void add_rows(const FaultModel& model, const FaultyRun& run, uint64_t number,
              std::span<const Verdict> verdicts, std::vector<SecondFaults>& rows) {
  const size_t first_row = rows.size();
  const auto add = [&](const SecondSite& site) {
    ByVerdict masks;
    size_t next_class = site.first_class;
    bits::for_each_bit(site.faults, [&](unsigned bit) {
      if (const Verdict verdict = verdicts[next_class++]; verdict != run.verdict)
        masks.of(verdict) |= bits::bit(bit);
    });
    for (const auto& [verdict, mask] : masks) {
      const SecondFaults row{
          number, site.location, site.first, site.last, mask << model.lowest_bit_of(site.location), verdict};
      SecondFaults* latest = rows.size() > first_row ? &rows.back() : nullptr;
      const bool continues = latest != nullptr && latest->location == row.location &&
                             latest->last + 1 == row.first && latest->bits == row.bits &&
                             latest->verdict == verdict;
      continues ? void(latest->last = row.last) : rows.push_back(row);
    }
  };
  if (std::ranges::is_sorted(run.sites, {}, &SecondSite::location))
    return void(std::ranges::for_each(run.sites, add));
  std::vector<SecondSite> sites = run.sites;
  std::ranges::stable_sort(sites, {}, &SecondSite::location);
  std::ranges::for_each(sites, add);
}

std::span<const SecondFaults> rows_of(const results::PairResults& results, uint64_t run) {
  return std::ranges::equal_range(results.second_faults, run, {}, &SecondFaults::run);
}

/// Counts the pairs of a first fault.
class PairCounter {
 public:
  PairCounter(const CampaignSetup& setup, const PairPlan& plan, const results::PairResults& results)
      : setup_(setup), plan_(plan), results_(results) {}

  ByVerdict count(const PairPlan::First& first) {
    ByVerdict sum;
    plan_.follow(first.run, first.fault.step + 1, [&](uint32_t run, uint64_t step) {
      const auto [entry, is_new] = known_.try_emplace({run, step});
      if (is_new) entry->second = count_own(run, step);
      for (const auto& [verdict, pairs] : entry->second) sum.of(verdict) += pairs;
    });
    return sum;
  }

 private:
  ByVerdict count_own(uint32_t run, uint64_t step) const {
    ByVerdict counts;
    uint64_t others = count_second_faults(setup_, plan_.runs[run], step);
    for (const SecondFaults& row : rows_of(results_, run)) {
      if (row.last < step) continue;
      const uint64_t pairs = (row.last - std::max(row.first, step) + 1) * std::popcount(row.bits);
      counts.of(row.verdict) += pairs;
      others -= pairs;
    }
    counts.of(plan_.runs[run].verdict) += others;
    return counts;
  }

  const CampaignSetup& setup_;
  const PairPlan& plan_;
  const results::PairResults& results_;
  absl::flat_hash_map<std::pair<uint32_t, uint64_t>, ByVerdict> known_;
};

}  // namespace

uint64_t count_second_faults(const CampaignSetup& setup, const FaultyRun& run, uint64_t step) {
  if (step >= run.end) return 0;
  const uint64_t short_steps = run.short_steps.count_within(step, run.end - 1);
  return (run.end - step - short_steps) * setup.space().faults_per_step(FaultModel::long_instruction) +
         short_steps * setup.space().faults_per_step(FaultModel::short_instruction);
}

results::PairResults collect_pairs(const CampaignSetup& setup, const PairPlan& plan,
                                   std::span<const Verdict> verdicts) {
  results::PairResults results;
  for (uint64_t number = 0; const FaultyRun& run : plan.runs) {
    results.runs.push_back({number, run.end, run.joins});
    add_rows(setup.model(), run, number++, verdicts, results.second_faults);
  }
  PairCounter counter(setup, plan, results);
  for (const PairPlan::First& first : plan.first_faults) {
    const auto [step, location, bit] = first.fault;
    results::FirstFault& row = results.first_faults.emplace_back(
        results::FirstFault{step, location, setup.model().lowest_bit_of(location) + bit,
                            plan.runs[first.run].verdict, first.run});
    for (const auto& [verdict, pairs] : counter.count(first)) {
      row.pairs[verdict.outcome] += pairs;
      if (pairs != 0) results.counts[verdict] += pairs;
    }
  }
  return results;
}

void add_joint_failures(const CampaignSetup& setup, const PairPlan& plan, const Arrivals& arrivals,
                        machine::ForkingRun& machine, results::PairResults& results) {
  SecondFaultsAlone alone(setup, arrivals);
  // It is called twice: to ask the questions, and to take their answers.
  const auto for_each_failure = [&](const auto& visit) {
    for (const SecondFaults& row : results.second_faults) {
      const FaultyRun& run = plan.runs[row.run];
      if (run.addresses.empty() || !row.verdict.fails()) continue;
      const unsigned lowest = setup.model().lowest_bit_of(row.location);
      for (uint64_t step = row.first; step <= row.last; ++step) {
        const uint64_t address = run.addresses[step - run.begin];
        uint64_t joint = 0;
        bits::for_each_bit(row.bits, [&](unsigned bit) {
          if (!alone.fails({step, row.location, static_cast<uint8_t>(bit - lowest)}, address, run.cutoff))
            joint |= bits::bit(bit);
        });
        if (joint != 0)
          visit(results::JointFailure{row.run, step, address, row.location, joint, row.verdict});
      }
    }
  };
  for_each_failure([](const results::JointFailure&) {});
  alone.run(machine);
  for_each_failure([&](const results::JointFailure& failure) { results.joint_failures.push_back(failure); });
}

}  // namespace bec::campaign
