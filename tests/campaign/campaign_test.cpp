#include "campaign/campaign.h"

#include <gtest/gtest.h>

#include <numbers>

#include "campaign/listing.h"
#include "campaign/soundness.h"
#include "campaign/work_forecast.h"
#include "results/summary.h"

namespace bec::campaign {
namespace {

using machine::Outcome;
using Outcomes = std::map<FaultPoint, Outcome>;

platform::Guest random_guest(uint64_t seed, unsigned statements = 10) {
  return test::random_riscv(seed, {.statements = statements}).guest();
}

void add_outcomes(const CampaignSetup& setup, const results::Header& header, const RunnerOptions& options,
                  Outcomes& outcomes) {
  Runner runner(setup, options);
  run_campaign(setup, runner, header, 0, [&](const results::SegmentResults& segment) {
    for (const results::Interval& interval : segment.intervals) {
      for (size_t outcome = 0; outcome < interval.bits.size(); ++outcome) {
        bits::for_each_bit(interval.bits[outcome], [&](uint8_t bit) {
          for (uint64_t step = interval.first; step <= interval.last; ++step) {
            EXPECT_TRUE(
                outcomes.emplace(FaultPoint{step, interval.location, bit}, static_cast<Outcome>(outcome))
                    .second);
          }
        });
      }
    }
  });
}

Outcomes outcomes_of(const CampaignSetup& setup, const RunnerOptions& options = {.jobs = 1}) {
  Outcomes outcomes;
  add_outcomes(setup, describe_campaign(setup, {}, {}).header, options, outcomes);
  return outcomes;
}

TEST(Campaign, EveryLevelGivesEachFaultTheOutcomeOfItsOwnPlainRun) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    const CampaignSetup unpruned(random_guest(seed), PruningLevel::None);
    const Outcomes expected = outcomes_of(unpruned, {.jobs = 1, .engine = {.reference = true}});
    ASSERT_EQ(expected.size(), unpruned.space().size());
    for (const PruningLevel level :
         {PruningLevel::Value, PruningLevel::Paper, PruningLevel::Bit, PruningLevel::Trace}) {
      EXPECT_TRUE(outcomes_of(CampaignSetup(random_guest(seed), level)) == expected)
          << "seed " << seed << " at " << name_of(level);
    }
  }
}

// Exceptions stack and restore registers that no instruction names, which even level `value` must see.
TEST(Campaign, EveryLevelIsExactOnArmFirmware) {
  unsigned with_exceptions = 0;
  for (uint64_t seed = 0; seed < 24; ++seed) {
    const test::RandomProgram program =
        test::random_arm(seed, {.statements = 5, .is_firmware = seed % 4 != 0});
    if (program.traps()) continue;
    const CampaignSetup unpruned(program.guest(), PruningLevel::None);
    const Outcomes expected = outcomes_of(unpruned, {.jobs = 1, .engine = {.reference = true}});
    ASSERT_EQ(expected.size(), unpruned.space().size());
    with_exceptions +=
        unpruned.fault_free().uses_time() || unpruned.fault_free().handles_exceptions() ? 1 : 0;
    for (const PruningLevel level :
         {PruningLevel::Value, PruningLevel::Paper, PruningLevel::Bit, PruningLevel::Trace}) {
      EXPECT_TRUE(outcomes_of(CampaignSetup(program.guest(), level)) == expected)
          << "seed " << seed << " at " << name_of(level) << "\n"
          << program.listing();
    }
  }
  EXPECT_GT(with_exceptions, 2);
}

TEST(Campaign, StaticFactsHoldBetweenDeparturesInEveryKindOfFirmware) {
  for (const bool is_for_arm : {false, true}) {
    test::StaticCoverage coverage;
    for (uint64_t seed = 0; seed < 80; ++seed) {
      const test::RandomProgram program =
          test::random_program(seed, {.statements = 6, .is_firmware = true, .is_for_arm = is_for_arm});
      if (program.traps()) continue;
      ASSERT_EQ(test::find_unsoundness(program, &coverage), std::nullopt) << program.listing();
    }
    EXPECT_GE(coverage.kinds(), 2) << coverage.describe();
    EXPECT_EQ(coverage.hidden_kind(), std::nullopt) << coverage.describe();
  }
}

TEST(Campaign, BitsAreCarriedToADepartureInALaterSegment) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    const test::RandomProgram program =
        test::random_program(seed, {.statements = 10, .is_firmware = true, .is_for_arm = seed % 3 == 0});
    if (program.traps()) continue;
    const CampaignSetup setup(program.guest(), PruningLevel::Bit);
    results::Header header = describe_campaign(setup, {}, {}).header;
    header.segment_length = setup.fault_free().window();
    EXPECT_EQ(test::campaign_totals(setup, header, {.jobs = 1}),
              test::campaign_totals(CampaignSetup(program.guest(), PruningLevel::Value)))
        << "seed " << seed;
  }
}

TEST(Campaign, SegmentsOfAnyLengthGiveTheSameTotals) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    const results::Tally expected =
        test::campaign_totals(CampaignSetup(random_guest(seed, 30), PruningLevel::Value));
    for (const PruningLevel level : {PruningLevel::Bit, PruningLevel::Trace}) {
      const CampaignSetup setup(random_guest(seed, 30), level);
      results::Header header = describe_campaign(setup, {}, {}).header;
      header.segment_length = setup.fault_free().window();
      EXPECT_EQ(test::campaign_totals(setup, header, {.jobs = 3}), expected) << "seed " << seed;
    }
  }
}

TEST(Campaign, ShardsDivideTheFaultsAndTheRunsEvenly) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const CampaignSetup setup(random_guest(seed, 20), PruningLevel::Trace);
    Outcomes joined;
    for (uint64_t index = 0; index < 3; ++index) {
      const size_t before = joined.size();
      add_outcomes(setup, describe_campaign(setup, {}, {index, 3}).header, {}, joined);
      EXPECT_GT(joined.size() - before, setup.space().size() / 6);
    }
    EXPECT_TRUE(joined == outcomes_of(setup)) << "seed " << seed;
  }
}

TEST(Campaign, AFilterKeepsJustItsFaults) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    Outcomes expected = outcomes_of(CampaignSetup(random_guest(seed, 20), PruningLevel::Value));
    std::erase_if(expected, [](const auto& entry) {
      const FaultPoint& fault = entry.first;
      return fault.step < 5 || fault.step >= 14 || (fault.location != 9 && fault.location != 10);
    });
    const CampaignSetup narrowed(random_guest(seed, 20), PruningLevel::Trace,
                                 {.from = "5", .to = "14", .registers = {"s1", "x10"}});
    EXPECT_EQ(narrowed.space().size(), expected.size());
    EXPECT_TRUE(outcomes_of(narrowed) == expected) << "seed " << seed;
  }
}

TEST(WorkForecast, LiesBetweenEvenWorkAndWorkByTheStepsToGo) {
  const CampaignSetup setup(random_guest(6, 100), PruningLevel::Value, {.from = "10"});
  const uint64_t steps = setup.guest().steps;
  const WorkForecast forecast(setup, 20, 8);
  EXPECT_EQ(forecast.share(0, 20), 0);
  EXPECT_NEAR(forecast.share(20, 50) + forecast.share(50, steps), 1, 1e-9);
  const double even = 1 / static_cast<double>(steps - 20);
  EXPECT_NEAR(forecast.share(20, 21) / even, std::numbers::sqrt2, 0.1);
}

TEST(Plan, RepresentativesWeighAsMuchAsTheirListedMembers) {
  const CampaignSetup setup(random_guest(6, 30), PruningLevel::Trace);
  const Outcomes outcomes = outcomes_of(CampaignSetup(random_guest(6, 30), PruningLevel::Value));
  std::map<uint64_t, std::vector<FaultPoint>> members;
  std::vector<Representative> representatives;
  const auto add_members = [&](const PlannedFault& row) {
    for (uint64_t step = row.first; step <= row.last; ++step)
      members[row.class_number].push_back({step, row.location, static_cast<uint8_t>(row.bit)});
  };
  const PlanTotals totals =
      list_plan(setup, add_members, [&](const Representative& entry) { representatives.push_back(entry); });
  ASSERT_EQ(representatives.size(), totals.classes);
  EXPECT_LT(totals.classes, totals.value_runs / 2);
  for (const FaultPoint& fault : members[0]) EXPECT_EQ(outcomes.at(fault), Outcome::Benign);
  for (const Representative& entry : representatives) {
    EXPECT_EQ(entry.weight, members[entry.class_number].size());
    EXPECT_EQ(std::ranges::count(members[entry.class_number], entry.fault), 1);
    EXPECT_EQ(entry.known_outcome.value_or(outcomes.at(entry.fault)), outcomes.at(entry.fault));
  }
}

TEST(Sample, HasTheOutcomesOfTheExhaustiveCampaign) {
  const CampaignSetup setup(random_guest(3, 20), PruningLevel::Value);
  const Outcomes all = outcomes_of(setup);
  Outcomes drawn;
  for (uint64_t index = 0; index < 2; ++index) {
    add_outcomes(setup, describe_campaign(setup, results::Sample{20000, 7}, {index, 2}).header, {}, drawn);
  }
  EXPECT_EQ(drawn.size(), 20000);
  EXPECT_TRUE(std::ranges::includes(all, drawn));
}

TEST(Sample, IntervalsCoverTheExactCountsNineteenTimesInTwenty) {
  const CampaignSetup setup(random_guest(4, 30), PruningLevel::Value);
  const Outcomes all = outcomes_of(setup);
  results::Tally exact;
  for (const auto& [fault, outcome] : all) ++exact[outcome];
  constexpr unsigned seeds = 1000;
  constexpr uint64_t size = 3000;
  results::Tally covered;
  for (uint64_t seed = 0; seed < seeds; ++seed) {
    results::Tally hits;
    for (const FaultPoint& fault : setup.space().draw({.size = size, .seed = seed})) ++hits[all.at(fault)];
    for (size_t outcome = 0; outcome < hits.counts.size(); ++outcome) {
      const auto [low, high] = results::confidence_interval(hits.counts[outcome], size, all.size());
      covered.counts[outcome] += low <= exact.counts[outcome] && exact.counts[outcome] <= high ? 1 : 0;
    }
  }
  for (const Outcome outcome : {Outcome::Benign, Outcome::Sdc, Outcome::Trap}) {
    const double coverage = static_cast<double>(covered[outcome]) / seeds;
    const uint64_t usual_hits = exact[outcome] * size / all.size();
    std::cout << name_of(outcome) << ", with about " << usual_hits << " hits, is covered " << 100 * coverage
              << "% of the time\n";
    // With a handful of hits, the coverage can take only a few values.
    EXPECT_NEAR(coverage, 0.95, usual_hits >= 30 ? 0.02 : 0.03);
  }
}

/// Whether validation refutes the plan of level `trace` once `spoil` has changed it.
bool is_refuted(const test::RandomProgram& program, const std::function<void(const Segment&, Plan&)>& spoil) {
  const CampaignSetup setup(program.guest(), PruningLevel::Trace);
  Runner runner(setup, {.jobs = 1, .engine = {.hashes_traces = true}});
  const Planner spoilt = [&](const Segment& segment) {
    Plan plan = setup.plan(segment);
    spoil(segment, plan);
    return plan;
  };
  const Validation validation = validate(setup, runner, {spoilt}).front();
  EXPECT_EQ(validation.counterexamples.empty(), validation.is_sound());
  return !validation.is_sound();
}

template <typename Spoil>
auto at_each_store(Spoil spoil) {
  return [=](const Segment& segment, Plan& plan) {
    for (const TracedOperation& step : segment.operations) {
      if (step.instruction->kind == ir::Kind::Store && step.instruction->b.is_register())
        spoil(plan, plan.id(step.first_site + 1, 0));
    }
  };
}

TEST(Validate, RefutesWrongClaimsOfEachKind) {
  const test::RandomProgram program = test::random_riscv(8, {.statements = 20});
  EXPECT_FALSE(is_refuted(program, [](const Segment&, Plan&) {}));
  EXPECT_TRUE(is_refuted(program, at_each_store([](Plan& plan, FaultId stored) { plan.mask(stored); })));
  EXPECT_TRUE(is_refuted(
      program, at_each_store([](Plan& plan, FaultId stored) { plan.join(stored, stored + 1, true); })));
  EXPECT_TRUE(is_refuted(program, at_each_store([](Plan& plan, FaultId stored) {
                           plan.settle(plan.representative(stored), Outcome::Detected);
                         })));
}

TEST(Validate, AFailureShrinksToAFewInstructions) {
  const auto fails = [](const test::RandomProgram& program) {
    return is_refuted(program, at_each_store([](Plan& plan, FaultId stored) { plan.mask(stored); }));
  };
  const test::RandomShape shape{.statements = 30, .uses_system = false};
  const test::RandomProgram small = test::shrink(8, shape, fails);
  EXPECT_TRUE(fails(small));
  EXPECT_LT(small.guest().steps, test::random_riscv(8, shape).guest().steps / 3);
}

}  // namespace
}  // namespace bec::campaign
