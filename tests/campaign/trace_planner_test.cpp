#include <gtest/gtest.h>

#include "campaign/plain_trace_planner.h"
#include "campaign/pruning/static_facts.h"
#include "campaign/setup.h"
#include "support/random_programs.h"

namespace bec::campaign {
namespace {

/// For each fault, the first member of its class and what is known of that.
std::vector<std::pair<FaultId, std::optional<machine::Outcome>>> partition_of(const Plan& plan) {
  std::vector<std::pair<FaultId, std::optional<machine::Outcome>>> partition(plan.size(),
                                                                             {Plan::masked, std::nullopt});
  std::vector<FaultId> first_member(plan.size(), Plan::masked);
  for (FaultId fault = 0; fault < plan.size(); ++fault) {
    const FaultId leader = plan.representative(fault);
    if (leader == Plan::masked) continue;
    first_member[leader] = std::min(first_member[leader], fault);
    partition[fault] = {first_member[leader], plan.known_outcome(leader)};
  }
  return partition;
}

TEST(TracePlanner, FindsTheClassesOfFollowingEachBitAlone) {
  uint64_t faults = 0;
  uint64_t differing = 0;
  for (uint64_t seed = 0; seed < 600; ++seed) {
    const test::RandomProgram program = test::random_program(
        seed, {.statements = 20, .is_firmware = seed % 3 == 0, .is_for_arm = seed >= 400});
    if (program.traps()) continue;
    platform::Guest guest = program.guest();
    const StaticFacts facts(guest, analysis::Level::Bit);
    const analysis::Analysis* analysis = seed % 5 == 0 ? nullptr : facts.analysis_for_relevance();
    const CampaignSetup setup(guest, PruningLevel::Value);
    Tracer tracer = setup.trace(setup.segment_length());
    const Segment segment = tracer.next();
    const auto fast = partition_of(plan_from_trace(segment, setup.target(), setup.fault_free(), analysis));
    const auto plain = partition_of(plan_bit_by_bit(segment, setup.target(), setup.fault_free(), analysis));
    faults += plain.size();
    for (FaultId fault = 0; fault < plain.size(); ++fault) {
      if (fast[fault] == plain[fault]) continue;
      ++differing;
      // A state that the index has forgotten only leaves a class split.
      ASSERT_NE(fast[fault].first, Plan::masked) << "seed " << seed;
      ASSERT_EQ(plain[fast[fault].first], plain[fault]) << "seed " << seed << ", fault " << fault;
    }
  }
  std::cout << differing << " of " << faults << " faults are in a smaller class\n";
  EXPECT_LT(differing, faults / 2000);
}

}  // namespace
}  // namespace bec::campaign
