#include "schedule/strategy.h"

#include <gtest/gtest.h>

#include "schedule/spills.h"

namespace bec::schedule {
namespace {

constexpr Forecast stock = {.steps = 100, .register_surface = 32'000, .saved_bits = 128};

size_t best_of(std::vector<Forecast> forecasts, unsigned held_bits = 0) {
  return best_strategy(forecasts, held_bits, 0.03);
}

TEST(Strategy, TheFirstKeepsTheStockCodeAndNoAllowanceAddsNoSteps) {
  EXPECT_FALSE(strategies(0.03)[stock_strategy].changes_code);
  EXPECT_EQ(strategies(0.03)[usual_strategy].loop_allowance, 0.03);
  EXPECT_EQ(strategies(0.03)[thrifty_strategy].loop_allowance, 0);
  EXPECT_TRUE(strategies(0)[usual_strategy].changes_code);
  for (const Strategy& each : strategies(0)) EXPECT_EQ(each.loop_allowance + each.function_allowance, 0);
}

TEST(Strategy, TheLeastSurfaceWinsAndATieKeepsTheStockCode) {
  EXPECT_EQ(best_of({stock, {100, 31'000}, {100, 30'000}, {100, 30'500}}), 2);
  EXPECT_EQ(best_of({stock, stock, {100, 33'000}}), stock_strategy);
}

TEST(Strategy, NoGainBuysMoreStepsThanAllowed) {
  EXPECT_EQ(best_of({stock, {103, 31'000}, {104, 10'000}}), 1);
}

TEST(Strategy, ASpillIsNoGain) {
  EXPECT_EQ(best_of({stock, {100, 28'000, 4'500}}), stock_strategy);
  EXPECT_EQ(best_of({stock, {100, 28'000, 3'000}}), 1);
}

TEST(Strategy, WhereTheStockCodeSpillsOnlyAClearGainInRegistersCounts) {
  const Forecast spilling = {100, 32'000, 6'400};
  EXPECT_EQ(best_of({spilling, {100, 35'000, 0}}), stock_strategy);
  EXPECT_EQ(best_of({spilling, {100, 31'500, 6'400}}), stock_strategy);
  EXPECT_EQ(best_of({spilling, {100, 29'000, 6'400}}), 1);
}

TEST(Strategy, AFreedRegisterGainsNothingIfACallerHoldsAValueThere) {
  const Forecast one_fewer = {.steps = 102, .register_surface = 29'900, .saved_bits = 96};
  EXPECT_EQ(best_of({stock, one_fewer}, 96), 1);
  EXPECT_EQ(best_of({stock, one_fewer}, 128), stock_strategy);
}

TEST(Spills, ASlotIsExposedFromAStoreToTheLastLoadOfThatValue) {
  const SpillBlock block = {
      .steps = 20, .accesses = {{0, true, 1}, {0, false, 3}, {0, false, 5}, {0, true, 10}, {0, false, 12}}};
  EXPECT_DOUBLE_EQ(spill_surface({block}, {32}), 32 * (4 + 2));
}

TEST(Spills, ASlotIsExposedThroughALoopUnlessThatStoresItFirst) {
  std::vector<SpillBlock> blocks = {
      {{}, 1, 4, {{1, true, 1}}}, {{0, 1}, 10, 6, {}}, {{1}, 1, 4, {{1, false, 2}}}};
  EXPECT_DOUBLE_EQ(spill_surface(blocks, {0, 64}), 64 * (3 + 10 * 6 + 2));
  blocks[1].accesses = {{1, true, 4}};
  EXPECT_DOUBLE_EQ(spill_surface(blocks, {0, 64}), 64 * (10 * 2 + 2));
}

}  // namespace
}  // namespace bec::schedule
