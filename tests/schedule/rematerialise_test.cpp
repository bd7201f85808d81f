#include "schedule/rematerialise.h"

#include <gtest/gtest.h>

namespace bec::schedule {
namespace {

enum : ir::BlockId { Entry, Outer, Inner, Latch, Exit };

/// An outer loop of 10 rounds, each of 10 steps and an inner loop of `inner_rounds` rounds of 10 steps.
Flow nest(double inner_rounds) {
  return {.blocks = {{{}, 1, 5, 0},
                     {{Entry, Latch}, 10, 5, 1},
                     {{Outer, Inner}, 10 * inner_rounds, 10, 2},
                     {{Inner}, 10, 5, 1},
                     {{Latch}, 1, 5, 0}},
          .loops = {{}, {0, Entry, false}, {1, Outer, true}}};
}

Strategy allowing(double fraction) { return {true, fraction, fraction}; }

Constant used_in(ir::BlockId block, uint32_t steps = 1) { return {{Entry, 0}, steps, {{{block, 2}}}}; }

TEST(Rematerialisation, AConstantForAfterTheLoopsMovesThereForNothing) {
  const std::vector<Rematerialisation> copies =
      plan_rematerialisation(nest(20), {used_in(Exit, 2)}, allowing(0));
  ASSERT_EQ(copies.size(), 1);
  EXPECT_FALSE(copies[0].loop_entry);
  EXPECT_EQ(copies[0].uses, std::vector<size_t>{0});
}

TEST(Rematerialisation, AStepIsAddedBesideALongLoopOnly) {
  EXPECT_EQ(plan_rematerialisation(nest(20), {used_in(Latch)}, allowing(0.01)).size(), 1);
  EXPECT_EQ(plan_rematerialisation(nest(4), {used_in(Latch)}, allowing(0.01)).size(), 0);
  EXPECT_EQ(plan_rematerialisation(nest(20), {used_in(Latch)}, allowing(0)).size(), 0);
}

TEST(Rematerialisation, TheAllowanceGoesToTheCheapestConstants) {
  const std::vector<Rematerialisation> copies =
      plan_rematerialisation(nest(20), {used_in(Latch, 2), used_in(Latch), used_in(Outer)}, allowing(0.01));
  ASSERT_EQ(copies.size(), 2);
  EXPECT_EQ(copies[0].constant, 1);
  EXPECT_EQ(copies[1].constant, 2);
}

TEST(Rematerialisation, SavedStepsAndReplacedMovesPay) {
  Flow flow = nest(4);
  flow.blocks[Inner].saved_steps = 1;
  EXPECT_EQ(plan_rematerialisation(flow, {used_in(Latch)}, allowing(0)).size(), 1);

  Constant moved = used_in(Latch);
  moved.uses[0].saves_step = true;
  EXPECT_EQ(plan_rematerialisation(nest(4), {moved}, allowing(0)).size(), 1);
}

TEST(Rematerialisation, AConstantOfAnInnerLoopIsHeldThroughThatLoopAlone) {
  Flow flow = nest(20);
  flow.blocks[Latch].steps = 200;
  const std::vector<Rematerialisation> copies =
      plan_rematerialisation(flow, {used_in(Inner)}, allowing(0.01));
  ASSERT_EQ(copies.size(), 1);
  EXPECT_EQ(copies[0].loop_entry, Outer);
}

TEST(Rematerialisation, ALoopAndItsFunctionEachHaveAnAllowance) {
  EXPECT_EQ(plan_rematerialisation(nest(4), {used_in(Latch)}, {true, 0.04, 0.04}).size(), 1);
  EXPECT_EQ(plan_rematerialisation(nest(4), {used_in(Latch)}, {true, 0.01, 0.04}).size(), 0);
  EXPECT_EQ(plan_rematerialisation(nest(4), {used_in(Latch)}, {true, 0.04, 0.01}).size(), 0);
}

TEST(Rematerialisation, AConstantIsMadeAgainAfterALongCallOnly) {
  const auto around_call = [](uint32_t steps) {
    const Flow flow = {.blocks = {{.steps = steps + 4}}, .loops = {{}}};
    const Constant constant = {{0, 0}, 1, {{{0, 1, 0}}, {{0, steps + 2, 1}}, {{0, steps + 3, 1}}}};
    return plan_rematerialisation(flow, {constant}, allowing(0.2));
  };
  const std::vector<Rematerialisation> copies = around_call(1000);
  ASSERT_EQ(copies.size(), 1);
  EXPECT_EQ(copies[0].uses, (std::vector<size_t>{1, 2}));
  EXPECT_TRUE(around_call(5).empty());
}

TEST(LiveRange, AUseInALoopKeepsAValueLiveThroughAllOfIt) {
  const Flow flow = nest(20);
  const std::vector<Point> uses = {{Inner, 2}};
  const LiveRange from_entry(flow, {Entry, 1}, uses);
  EXPECT_TRUE(from_entry.reaches({Latch, 5}));
  EXPECT_FALSE(from_entry.reaches({Exit, 0}));
  EXPECT_DOUBLE_EQ(from_entry.expected_steps(flow), 4 + 10 * 5 + 200 * 10 + 10 * 5);

  const LiveRange from_outer(flow, {Outer, 3}, uses);
  EXPECT_FALSE(from_outer.reaches({Latch, 0}));
  EXPECT_DOUBLE_EQ(from_outer.expected_steps(flow), 10 * 2 + 200 * 10);
}

}  // namespace
}  // namespace bec::schedule
