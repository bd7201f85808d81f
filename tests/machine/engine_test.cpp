#include "machine/engine.h"

#include <gtest/gtest.h>

#include <fstream>

#include "machine/engine_comparison.h"
#include "support/random_programs.h"

namespace bec::machine {
namespace {

using test::EngineComparison;

TEST(Engine, AgreesWithTheReferenceOnEveryTier) {
  ASSERT_EQ(simd_targets().back(), "portable");
  std::set<Outcome> outcomes;
  EngineStatistics statistics;
  for (uint64_t seed = 0; seed < 120; ++seed) {
    const test::RandomProgram program = test::random_riscv(seed, {.statements = 20});
    EngineComparison comparison(program.guest(), seed, 3000);
    for (const bool is_eager : {false, true})
      ASSERT_EQ(comparison.find_difference_on_every_tier(is_eager), std::nullopt) << "seed " << seed << "\n"
                                                                                  << program.listing();
    outcomes.insert(comparison.outcomes().begin(), comparison.outcomes().end());
    statistics.add(comparison.statistics());
  }
  EXPECT_EQ(outcomes.size(), outcome_names.size());
  EXPECT_EQ(statistics.scalar_steps != 0, code_kind("") >= CodeKind::Scalar);
  EXPECT_EQ(statistics.vector_steps != 0, code_kind("") >= CodeKind::Avx2);
}

TEST(Engine, AgreesWhenThereIsLittleRoomForWaitingRuns) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    std::string listing;
    std::optional<platform::Guest> guest = test::random_firmware(seed, 16, listing);
    if (!guest) continue;
    EngineComparison comparison(std::move(*guest), seed, 2000);
    for (const size_t bytes : {0, 16 << 10, 64 << 10}) {
      ASSERT_EQ(comparison.find_difference(
                    {.hashes_traces = seed % 4 == 1, .waiting_memory = bytes, .is_eager = true}),
                std::nullopt)
          << "seed " << seed << "\n"
          << listing;
    }
  }
}

/// The permissions of the mappings that belong to no file.
std::multiset<std::string> anonymous_mappings() {
  std::multiset<std::string> permissions;
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    if (line.find_first_of("/[") == std::string::npos) permissions.insert(line.substr(line.find(' ') + 1, 3));
  }
  return permissions;
}

TEST(Engine, HasNoPageThatIsWritableAndExecutable) {
  if (code_kind("") == CodeKind::Interpreted) GTEST_SKIP() << "it generates no code here";
  const platform::Guest guest = test::random_riscv(0, {.statements = 20}).guest();
  const FaultFreeRun fault_free(guest.target, guest.steps);
  const std::multiset<std::string> before = anonymous_mappings();
  EngineFactory factory(guest.target, fault_free, {.is_eager = true});
  const std::unique_ptr<Engine> engine = factory.make();
  std::vector<Fault> faults(32);
  for (unsigned bit = 0; bit < faults.size(); ++bit) faults[bit] = Fault::flip(3, 9, bit);
  engine->run(guest.target.start, faults);
  const std::multiset<std::string> during = anonymous_mappings();
  EXPECT_GT(during.count("r-x"), before.count("r-x"));
  EXPECT_EQ(during.count("rwx"), before.count("rwx"));
}

}  // namespace
}  // namespace bec::machine
