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

Constant used_in(ir::BlockId block, uint32_t steps = 1) { return {{Entry, 0}, steps, {{{block, 2}}}}; }

TEST(Rematerialisation, AConstantForAfterTheLoopsMovesThereForNothing) {
  const std::vector<Rematerialisation> copies = plan_rematerialisation(nest(20), {used_in(Exit, 2)}, 0);
  ASSERT_EQ(copies.size(), 1);
  EXPECT_FALSE(copies[0].loop_entry);
  EXPECT_EQ(copies[0].uses, std::vector<size_t>{0});
}

TEST(Rematerialisation, AStepIsAddedBesideALongLoopOnly) {
  EXPECT_EQ(plan_rematerialisation(nest(20), {used_in(Latch)}, 0.01).size(), 1);
  EXPECT_EQ(plan_rematerialisation(nest(4), {used_in(Latch)}, 0.01).size(), 0);
  EXPECT_EQ(plan_rematerialisation(nest(20), {used_in(Latch)}, 0).size(), 0);
}

TEST(Rematerialisation, TheAllowanceGoesToTheCheapestConstants) {
  const std::vector<Rematerialisation> copies =
      plan_rematerialisation(nest(20), {used_in(Latch, 2), used_in(Latch), used_in(Outer)}, 0.01);
  ASSERT_EQ(copies.size(), 2);
  EXPECT_EQ(copies[0].constant, 1);
  EXPECT_EQ(copies[1].constant, 2);
}

TEST(Rematerialisation, SavedStepsAndReplacedMovesPay) {
  Flow flow = nest(4);
  flow.blocks[Inner].saved_steps = 1;
  EXPECT_EQ(plan_rematerialisation(flow, {used_in(Latch)}, 0).size(), 1);

  Constant moved = used_in(Latch);
  moved.uses[0].saves_step = true;
  EXPECT_EQ(plan_rematerialisation(nest(4), {moved}, 0).size(), 1);
}

TEST(Rematerialisation, AConstantOfAnInnerLoopIsHeldThroughThatLoopAlone) {
  Flow flow = nest(20);
  flow.blocks[Latch].steps = 200;
  const std::vector<Rematerialisation> copies = plan_rematerialisation(flow, {used_in(Inner)}, 0.01);
  ASSERT_EQ(copies.size(), 1);
  EXPECT_EQ(copies[0].loop_entry, Outer);
}

}  // namespace
}  // namespace bec::schedule
