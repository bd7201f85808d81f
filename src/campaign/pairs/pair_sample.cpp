#include "campaign/pairs/pair_sample.h"

#include "support/error.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

using results::Verdict;

constexpr uint64_t most_draws_per_pair = 100'000;
constexpr uint64_t most_draws_at_once = 65'536;

struct Candidate {
  FaultPoint first;
  FaultPoint second;

  bool is_pair = false;  // The rest is set only if it is.
  uint64_t first_address = 0;
  uint64_t second_address = 0;
  Verdict alone;
  Verdict verdict;
};

/// No run has more steps than these after its first fault.
uint64_t longest_remainder(const CampaignSetup& setup) {
  const machine::FaultFreeRun& fault_free = setup.fault_free();
  if (!setup.target().horizon) return setup.target().max_steps - setup.space().steps().begin()->first;
  uint64_t longest = fault_free.cutoff(0)->budget;
  for (const uint64_t arrival : fault_free.arrivals())
    longest = std::max(longest, fault_free.cutoff(arrival)->budget - arrival);
  return longest;
}

/// The machine is in the fault-free run, just before the first fault.
void judge(const CampaignSetup& setup, Candidate& candidate, machine::ForkingRun& machine) {
  const FaultModel& model = setup.model();
  const FaultPoint& second = candidate.second;
  machine.cut_off_at(setup.fault_free().cutoff(candidate.first.step));
  machine.inject(model.fault_at(candidate.first));
  if (second.step >= machine.machine().budget() || !machine.advance_to(second.step)) return;
  candidate.verdict = Verdict::of(machine.fork(model.fault_at(second)));
  machine.advance(nullptr);
  const machine::Step& step = machine.machine().last_step();
  candidate.is_pair = machine.machine().retired() > second.step &&
                      (model.faults_of(second.location, step.size) >> second.bit & 1) != 0;
  if (!candidate.is_pair) return;
  candidate.second_address = step.instruction->address;
  candidate.alone = Verdict::of(machine.finish());
}

void judge_all(const CampaignSetup& setup, std::vector<Candidate>& candidates, machine::ForkingRun& machine) {
  std::vector<Candidate*> in_order;
  in_order.reserve(candidates.size());
  for (Candidate& candidate : candidates) in_order.push_back(&candidate);
  std::ranges::sort(in_order, {}, &Candidate::first);
  machine::State state = setup.target().start;
  for (Candidate* candidate : in_order) {
    machine.restart(state);
    if (state.step != candidate->first.step) {
      machine.advance_to(candidate->first.step);
      state = machine.save();
    }
    judge(setup, *candidate, machine);
    if (!candidate->is_pair) continue;
    machine.restart(state);
    machine.advance(nullptr);
    candidate->first_address = machine.machine().last_step().instruction->address;
  }
}

std::vector<Candidate> draw_pairs(const CampaignSetup& setup, std::mt19937_64 random, uint64_t count,
                                  machine::ForkingRun& machine, uint64_t& draws) {
  const FaultSpace& space = setup.space();
  const uint64_t size = space.size();
  const uint64_t remainder = longest_remainder(setup);
  std::vector<Candidate> pairs;
  while (pairs.size() < count) {
    if (draws > most_draws_per_pair * (pairs.size() + 1)) {
      throw InputError(
          "--sample: only {} of {} draws were pairs, since nearly all runs end long before their budget; "
          "lower --max-steps, or leave --sample out",
          pairs.size(), with_commas(draws));
    }
    std::vector<Candidate> candidates(
        std::min(most_draws_at_once, (count - pairs.size()) * (draws + 2) / (pairs.size() + 1)));
    for (Candidate& candidate : candidates) {
      candidate.first = space.at(uniform_below(random, size));
      const uint64_t step = candidate.first.step + 1 + uniform_below(random, remainder);
      candidate.second = space.at_step(step, uniform_below(random, space.whole().faults_per_step));
    }
    judge_all(setup, candidates, machine);
    for (size_t index = 0; index < candidates.size() && pairs.size() < count; ++index, ++draws) {
      if (candidates[index].is_pair) pairs.push_back(candidates[index]);
    }
  }
  return pairs;
}

}  // namespace

uint64_t count_pair_candidates(const CampaignSetup& setup) {
  uint64_t count = 0;
  if (__builtin_mul_overflow(setup.space().size(), setup.space().whole().faults_per_step, &count) ||
      __builtin_mul_overflow(count, longest_remainder(setup), &count) ||
      count > std::numeric_limits<int64_t>::max()) {
    throw InputError(
        "--faults 2: there may be more than 2^63 pairs, which is too many to count; narrow the fault "
        "space with --from, --to, --function, --registers or --locations");
  }
  return count;
}

void sample_pairs(const CampaignSetup& setup, const results::Sample& sample, uint64_t count,
                  const Arrivals& arrivals, machine::ForkingRun& machine, results::SegmentResults& results) {
  const FaultModel& model = setup.model();
  results::PairResults& rows = results.pairs;
  const std::vector<Candidate> pairs =
      draw_pairs(setup, generator_for(sample, results.number), count, machine, rows.draws);
  SecondFaultsAlone alone(setup, arrivals);
  const auto is_joint_failure = [&](const Candidate& pair) {
    return pair.verdict.fails() && !pair.alone.fails() &&
           !alone.fails(pair.second, pair.second_address, setup.fault_free().cutoff(pair.first.step));
  };
  std::ranges::for_each(pairs, is_joint_failure);
  alone.run(machine);
  results.runs = count;

  for (uint64_t run = 0; const Candidate& pair : pairs) {
    const auto& [first, second] = std::tie(pair.first, pair.second);
    const uint64_t bit = bits::bit(model.lowest_bit_of(second.location) + second.bit);
    results.steps.push_back({first.step, pair.first_address});
    rows.first_faults.push_back(
        {first.step, first.location, model.lowest_bit_of(first.location) + first.bit, pair.alone, run});
    ++rows.first_faults.back().pairs[pair.verdict.outcome];
    ++rows.counts[pair.verdict];
    rows.runs.push_back({run, second.step + 1});
    rows.second_faults.push_back({run, second.location, second.step, second.step, bit, pair.verdict});
    if (is_joint_failure(pair))
      rows.joint_failures.push_back(
          {run, second.step, pair.second_address, second.location, bit, pair.verdict});
    ++run;
  }
}

}  // namespace bec::campaign
