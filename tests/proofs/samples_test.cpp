// Runs the claims natively on random words. That checks what is beyond the solver, and it holds the circuits
// against the compiled code.

#include <gtest/gtest.h>

#include <map>

#include "proofs/prover.h"
#include "proofs/sampling.h"

namespace bec::proofs {
namespace {

/// These put stand-ins in place of the flip rules or choose from narrow suppositions. `all_links` runs their
/// code.
bool is_only_symbolic(const Goal& goal) {
  return goal.claim.function == link || goal.claim.function == interchange;
}

std::vector<Sample> samples_of(const Goal& goal, size_t count, std::mt19937_64& generator) {
  std::vector<Sample> samples;
  for (size_t tries = 0; samples.size() < count && tries < 10 * count; ++tries) {
    if (auto found = sample(goal.claim.function, goal.given, generator)) samples.push_back(std::move(*found));
  }
  EXPECT_EQ(samples.size(), count) << goal.name();
  return samples;
}

TEST(Samples, EveryClaimHoldsNatively) {
  std::mt19937_64 generator;
  for (const Goal& goal : all_goals()) {
    if (is_only_symbolic(goal)) continue;
    const bool rests_on_samples = goal.extent == Goal::Extent::Sampled || goal.given.hides_products;
    const size_t count = rests_on_samples && goal.claim.function != all_links ? 5000 : 50;
    for (const Sample& each : samples_of(goal, count, generator)) {
      ASSERT_TRUE(each.holds) << goal.name() << " with the choices " << testing::PrintToString(each.choices);
    }
  }
}

/// Feeds one sample to each of the simulation's 64 lanes.
void expect_agreement(const Goal& goal, std::mt19937_64& generator) {
  SCOPED_TRACE(goal.name());
  const std::vector<Sample> samples = samples_of(goal, 64, generator);
  const symbolic::Execution execution = execute_for_samples(real_code(), goal);
  std::vector<uint64_t> values(execution.circuit.gates().size());
  for (size_t lane = 0; lane < samples.size(); ++lane) {
    ASSERT_EQ(samples[lane].choices.size(), execution.choices.size());
    for (size_t choice = 0; choice < execution.choices.size(); ++choice) {
      const symbolic::Word& word = execution.choices[choice];
      for (size_t bit = 0; bit < word.size(); ++bit) {
        values[gate_of(word[bit])] |= (samples[lane].choices[choice] >> bit & 1) << lane;
      }
    }
  }
  execution.circuit.simulate(values);

  for (const symbolic::Condition& condition : execution.conditions) {
    ASSERT_EQ(simulated(values, condition.holds), ~uint64_t{0})
        << real_code().describe(condition.location) << ": " << condition.failure;
  }
  for (size_t lane = 0; lane < samples.size(); ++lane) {
    std::vector<uint64_t> shown;
    for (const auto& [is_reached, word] : execution.shown) {
      if ((simulated(values, is_reached) >> lane & 1) == 0) continue;
      uint64_t& value = shown.emplace_back();
      for (size_t bit = 0; bit < word.size(); ++bit)
        value |= (simulated(values, word[bit]) >> lane & 1) << bit;
    }
    ASSERT_EQ(shown, samples[lane].shown);
  }
}

TEST(Samples, TheCircuitsComputeWhatTheCompiledCodeDoes) {
  std::mt19937_64 generator;
  // Each claim is tried on each operation, in one case of those that the plan has for it.
  std::map<std::tuple<std::string_view, ir::Kind, ir::Op>, std::vector<const Goal*>> cases;
  for (const Goal& goal : all_goals()) {
    const bool is_too_large = goal.claim.function == all_links && goal.extent == Goal::Extent::Sampled;
    if (!is_only_symbolic(goal) && !is_too_large)
      cases[{goal.claim.name, goal.given.kind, goal.given.op}].push_back(&goal);
  }
  for (const auto& [subject, goals] : cases) expect_agreement(*goals[generator() % goals.size()], generator);
}

}  // namespace
}  // namespace bec::proofs
