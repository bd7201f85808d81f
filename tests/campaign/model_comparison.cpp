#include "campaign/model_comparison.h"

#include <fmt/format.h>

#include "campaign/pairs/pair_checks.h"
#include "campaign/validate.h"

namespace bec::test {
namespace {

using namespace campaign;
using results::Verdict;

using Verdicts = absl::flat_hash_map<std::tuple<uint64_t, Location, unsigned>, Verdict>;

std::string describe(const FaultModel& model, const FaultPoint& fault) {
  return fmt::format("step {}, {}, bit {}", fault.step, model.name_of(fault.location),
                     model.lowest_bit_of(fault.location) + fault.bit);
}

std::string describe(Verdict verdict) {
  return fmt::format("{} at ending {}", name_of(verdict.outcome), verdict.ending);
}

Verdict as_without_fault(const CampaignSetup& setup, uint64_t step) {
  const bool is_cut_off = step < setup.fault_free().first_uncut_step();
  return {machine::Outcome::Benign,
          is_cut_off ? setup.target().ending_at_horizon() : setup.target().expected->ending};
}

/// Runs on the reference alone, from snapshots.
class PlainRuns {
 public:
  explicit PlainRuns(const CampaignSetup& setup)
      : setup_(setup), run_(setup.target()), before_(setup.target().start) {}

  /// The run is left just after the fault has been injected.
  machine::Interpreter& begin(const FaultPoint& fault) {
    if (fault.step != before_.step) {
      run_.restore(fault.step > before_.step ? before_ : setup_.target().start);
      run_.advance_to(fault.step);
      before_ = run_.save();
    }
    run_.restore(before_);
    run_.cut_off_at(setup_.fault_free().cutoff(fault.step));
    run_.inject(setup_.model().fault_at(fault));
    return run_;
  }

  Verdict judge(const FaultPoint& first, const std::optional<FaultPoint>& second = std::nullopt) {
    begin(first);
    if (second) {
      run_.advance_to(second->step);
      run_.inject(setup_.model().fault_at(*second));
    }
    return Verdict::of(run_.finish());
  }

  std::vector<FaultPoint> second_faults(const FaultPoint& first) {
    std::vector<FaultPoint> faults;
    begin(first);
    for (uint64_t step = first.step; run_.advance() && run_.retired() > step; ++step) {
      for (uint64_t number = 0;
           step > first.step && number < setup_.space().faults_per_step(run_.last_step().size); ++number)
        faults.push_back(setup_.space().at_step(step, number));
    }
    return faults;
  }

 private:
  const CampaignSetup& setup_;
  machine::Interpreter run_;
  machine::State before_;
};

std::vector<results::SegmentResults> run_whole(const CampaignSetup& setup, const ModelTrial& trial,
                                               const machine::EngineOptions& engine) {
  Runner runner(setup, {.jobs = 1, .engine = engine});
  std::vector<results::SegmentResults> segments;
  results::Header header = describe_campaign(setup, {}, {}).header;
  if (trial.segment_length != 0) header.segment_length = trial.segment_length;
  run_campaign(setup, runner, header, 0,
               [&](const results::SegmentResults& segment) { segments.push_back(segment); });
  return segments;
}

/// Throws if a fault has two.
Verdicts stored_verdicts(const CampaignSetup& setup, std::span<const results::SegmentResults> segments) {
  Verdicts verdicts;
  for (const results::SegmentResults& segment : segments) {
    absl::flat_hash_map<std::tuple<uint64_t, Location, unsigned>, machine::Ending> endings;
    for (const results::OtherEnding& other : segment.endings)
      bits::for_each_bit(other.bits,
                         [&](unsigned bit) { endings[{other.last, other.location, bit}] = other.ending; });
    for (const results::Interval& interval : segment.intervals) {
      for (size_t outcome = 0; outcome < interval.bits.size(); ++outcome) {
        bits::for_each_bit(interval.bits[outcome], [&](unsigned bit) {
          for (uint64_t step = interval.first; step <= interval.last; ++step) {
            const auto ending = endings.try_emplace({interval.last, interval.location, bit},
                                                    as_without_fault(setup, step).ending);
            const Verdict verdict =
                Verdict::of({static_cast<machine::Outcome>(outcome), false, ending.first->second});
            if (!verdicts.try_emplace({step, interval.location, bit}, verdict).second)
              throw std::logic_error("a fault has two outcomes");
          }
        });
      }
    }
  }
  return verdicts;
}

std::optional<std::string> compare_singles(const CampaignSetup& setup, const ModelTrial& trial,
                                           const machine::EngineOptions& engine,
                                           std::vector<Verdict>& expected) {
  const Verdicts stored = stored_verdicts(setup, run_whole(setup, trial, engine));
  PlainRuns plain(setup);
  size_t found = 0;
  for (uint64_t number = 0, size = setup.space().size(); number < size; ++number) {
    const FaultPoint fault = setup.space().at(number);
    if (number == expected.size()) expected.push_back(plain.judge(fault));
    const auto entry = stored.find({fault.step, fault.location, fault.bit});
    if (entry == stored.end() && !setup.model().description().is_memory())
      return describe(setup.model(), fault) + " has no outcome";
    found += entry != stored.end() ? 1 : 0;
    const Verdict verdict = entry != stored.end() ? entry->second : as_without_fault(setup, fault.step);
    if (verdict != expected[number])
      return fmt::format("{} gives {}, and not {}", describe(setup.model(), fault), describe(verdict),
                         describe(expected[number]));
  }
  if (found != stored.size()) return "there are outcomes of faults that are not in the space";
  return std::nullopt;
}

/// As a reader of the tables finds it.
Verdict stored_verdict(const results::PairResults& pairs, const results::FirstFault& first, uint64_t step,
                       Location location, unsigned bit) {
  const results::FaultyRun* run = &pairs.runs[first.run];
  while (step >= run->end_step && run->joins) run = &pairs.runs[*run->joins];
  for (const results::SecondFaults& row :
       std::ranges::equal_range(pairs.second_faults, run->number, {}, &results::SecondFaults::run)) {
    if (row.location == location && row.first <= step && step <= row.last && (row.bits >> bit & 1) != 0)
      return row.verdict;
  }
  return first.alone;
}

std::optional<std::string> compare_pairs(const CampaignSetup& setup, const ModelTrial& trial,
                                         const machine::EngineOptions& engine,
                                         std::vector<Verdict>& expected) {
  const FaultModel& model = setup.model();
  PlainRuns plain(setup);
  uint64_t first_faults = 0;
  size_t number = 0;
  for (const results::SegmentResults& segment : run_whole(setup, trial, engine)) {
    std::map<Verdict, uint64_t> counts;
    for (const results::FirstFault& row : segment.pairs.first_faults) {
      ++first_faults;
      const FaultPoint first{row.step, row.location,
                             static_cast<uint8_t>(row.bit - model.lowest_bit_of(row.location))};
      if (plain.judge(first) != row.alone) return describe(model, first) + " alone has another outcome";
      results::Tally tally;
      for (const FaultPoint& second : plain.second_faults(first)) {
        if (number == expected.size()) expected.push_back(plain.judge(first, second));
        const Verdict verdict = stored_verdict(segment.pairs, row, second.step, second.location,
                                               model.lowest_bit_of(second.location) + second.bit);
        if (verdict != expected[number]) {
          return fmt::format("{} and {} give {}, and not {}", describe(model, first), describe(model, second),
                             describe(verdict), describe(expected[number]));
        }
        ++number, ++tally[verdict.outcome], ++counts[verdict];
      }
      if (tally != row.pairs) return describe(model, first) + " has other counts of pairs";
    }
    if (counts != segment.pairs.counts) return "the counts by ending differ";
  }
  if (first_faults != setup.space().size()) return "the number of first faults differs";
  if (list_pair_plan(setup, nullptr).pairs != number) return "the plan has another number of pairs";
  return std::nullopt;
}

std::optional<std::string> check_traces(const CampaignSetup& setup, machine::EngineOptions engine) {
  engine.hashes_traces = true;
  Runner runner(setup, {.jobs = 1, .engine = engine});
  const Validation validation = validate(setup, runner, {setup.planner()}).front();
  if (validation.is_sound()) return std::nullopt;
  const Counterexample& found = validation.counterexamples.front();
  return fmt::format("the trace of {} is not like {}", describe(setup.model(), found.fault),
                     found.other ? describe(setup.model(), *found.other) : "it was to be");
}

}  // namespace

std::string ModelTrial::describe() const {
  return fmt::format("{} {}", fmt::join(model.to_arguments(), " "), fmt::join(filter.to_arguments(), " "));
}

std::optional<std::string> find_model_difference(const platform::Guest& guest, const ModelTrial& trial,
                                                 uint64_t& faults) {
  std::vector<Verdict> expected;
  size_t turn = 0;
  for (const PruningLevel level : {PruningLevel::Trace, PruningLevel::Value, PruningLevel::None,
                                   PruningLevel::Bit, PruningLevel::Paper}) {
    const CampaignSetup setup(guest, level, trial.filter, choose_model(trial.model));
    const bool is_static = level == PruningLevel::Bit || level == PruningLevel::Paper;
    if (is_static && setup.model().level() != level) continue;  // It is level `value` again.
    const machine::EngineOptions& engine = trial.engines[turn++ % trial.engines.size()];
    const bool has_pairs = trial.model.faults == 2;
    std::optional<std::string> difference =
        (has_pairs ? compare_pairs : compare_singles)(setup, trial, engine, expected);
    if (!difference && !has_pairs && trial.checks_traces && level > PruningLevel::Value)
      difference = check_traces(setup, engine);
    if (difference)
      return fmt::format("{} --prune {} --simd {}: {}", trial.describe(), name_of(level), engine.simd,
                         *difference);
  }
  faults += expected.size();
  return std::nullopt;
}

}  // namespace bec::test
