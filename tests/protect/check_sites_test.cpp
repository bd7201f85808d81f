#include "protect/check_sites.h"

#include <gtest/gtest.h>

#include "ir/micro_ops.h"

namespace bec::protect {
namespace {

constexpr ir::Register value = 5;
constexpr ir::Register other = 6;
constexpr Site::Kind in_block = Site::Kind::InBlock;
constexpr Site::Kind loop_exits = Site::Kind::LoopExits;

/// Block N has the steps 2N and 2N + 1.
Flow flow_with(const std::vector<std::vector<uint32_t>>& successors) {
  Flow flow;
  for (const std::vector<uint32_t>& next : successors) {
    const auto first = static_cast<uint32_t>(flow.steps.size());
    flow.blocks.push_back({first, first + 2, next});
    flow.steps.resize(first + 2);
  }
  return flow;
}

/// Block 2 is a loop within that of blocks 1 to 3.
Flow nested_loops() { return flow_with({{1}, {2}, {2, 3}, {1, 4}, {}}); }

std::vector<std::pair<uint32_t, uint32_t>> exits_for(const Flow& flow, uint32_t step) {
  const CheckSites sites(flow);
  const Site site = sites.site_of(step, value);
  return site.kind == loop_exits ? sites.loop(site.index).exits
                                 : std::vector<std::pair<uint32_t, uint32_t>>();
}

TEST(CheckSites, ACheckWaitsForTheEndOfTheOutermostLoopThatLeavesItsValueAlone) {
  using Exits = std::vector<std::pair<uint32_t, uint32_t>>;
  Flow flow = nested_loops();
  flow.steps[4].overwritten = {other};
  EXPECT_EQ(exits_for(flow, 4), (Exits{{3, 4}}));
  flow.steps[2].overwritten = {value};
  EXPECT_EQ(exits_for(flow, 4), (Exits{{2, 3}}));
  flow.steps[5].overwritten = {value};
  EXPECT_EQ(CheckSites(flow).site_of(4, value), (Site{in_block, 5}));
}

TEST(CheckSites, AnInnerLoopCountsThoughItSharesItsHeader) {
  Flow flow = flow_with({{1}, {1, 2}, {1, 3}, {}});
  flow.steps[4].overwritten = {value};
  EXPECT_EQ(exits_for(flow, 2), (std::vector<std::pair<uint32_t, uint32_t>>{{1, 2}}));
}

TEST(CheckSites, NoCheckWaitsPastABarrier) {
  Flow flow = nested_loops();
  flow.steps[4].is_barrier = true;
  const CheckSites sites(flow);
  EXPECT_EQ(sites.site_of(4, value), (Site{in_block, 4}));
  EXPECT_TRUE(sites.is_deadline(4, value));
  EXPECT_EQ(sites.site_of(2, value), (Site{in_block, 3}));
  EXPECT_FALSE(sites.is_deadline(3, value));
}

TEST(CheckSites, NoCheckWaitsForAnExitThatCannotHoldIt) {
  EXPECT_TRUE(exits_for(flow_with({{1}, {1}}), 2).empty()) << "an endless loop";
  EXPECT_TRUE(exits_for(flow_with({{1, 2}, {2}, {1, 3}, {}}), 2).empty()) << "a cycle with two ways in";
  Flow flow = flow_with({{1}, {1, 2}, {}});
  EXPECT_FALSE(exits_for(flow, 2).empty());
  flow.blocks[1].takes_edge_checks = false;
  EXPECT_TRUE(exits_for(flow, 2).empty());
}

ir::Instruction compute(ir::Register result, ir::Op op, ir::Register a, ir::Operand b) {
  return {.kind = ir::Kind::Compute,
          .op = op,
          .width = 32,
          .result = result,
          .a = ir::Operand::of_register(a),
          .b = b};
}

TEST(CheckSites, OnlyAnIndependentAddendCanBeRepeatedOnASum) {
  const auto adds = [](ir::MicroOps step, unsigned width = 32) {
    for (ir::Instruction& operation : step) operation.width = 32;
    return only_adds_to(ir::sequence(std::move(step), 0, 4), value, width);
  };
  const auto of = ir::Operand::of_register;
  const ir::Operand four = ir::Operand::of_constant(4);
  const ir::Instruction adds_temporary = compute(value, ir::Op::Add, ir::first_temporary, of(value));
  EXPECT_TRUE(adds({compute(value, ir::Op::Sub, value, of(other))}));
  EXPECT_TRUE(adds({compute(ir::first_temporary, ir::Op::Xor, other, four), adds_temporary}));
  EXPECT_FALSE(adds({compute(ir::first_temporary, ir::Op::Xor, value, four), adds_temporary}));
  EXPECT_FALSE(adds({compute(value, ir::Op::Sub, other, of(value))}));
  EXPECT_FALSE(adds({compute(value, ir::Op::Add, value, of(value))}));
  EXPECT_FALSE(adds({compute(value, ir::Op::Add, other, four)}));
  EXPECT_FALSE(adds({compute(value, ir::Op::Add, value, four)}, 64));
}

TEST(CheckSites, ASumStaysOpenInTheOutermostLoopWithoutABarrier) {
  Flow flow = nested_loops();
  const auto blocks_around = [&](uint32_t block) {
    const CheckSites sites(flow);
    const auto loop = sites.waiting_loop_of(block);
    return loop ? sites.loop(*loop).blocks : std::set<uint32_t>();
  };
  EXPECT_EQ(blocks_around(2), (std::set<uint32_t>{1, 2, 3}));
  flow.steps[6].is_barrier = true;
  EXPECT_EQ(blocks_around(2), std::set<uint32_t>{2});
  EXPECT_TRUE(blocks_around(3).empty());
}

TEST(CheckSites, OnlyTheCompilersOwnRoutinesAreQuiet) {
  for (const char* name : {"memcpy", "__aeabi_dmul", "__adddf3", "__fixdfsi", "__udivmoddi4"})
    EXPECT_TRUE(is_quiet_routine(name)) << name;
  for (const char* name : {"", "__", "send_midi", "__atomic_store_4", "__stack_chk_fail", "__aeabi_assert"})
    EXPECT_FALSE(is_quiet_routine(name)) << name;
}

TEST(CheckSites, OnlyOneToOneUpdatesKeepADifference) {
  const auto keeps = [](ir::MicroOps step) {
    return keeps_difference(ir::sequence(std::move(step), 0, 4), value);
  };
  const ir::Operand four = ir::Operand::of_constant(4);
  EXPECT_TRUE(keeps({compute(value, ir::Op::Add, value, four)}));
  EXPECT_TRUE(keeps({compute(value, ir::Op::Sub, other, ir::Operand::of_register(value))}));
  EXPECT_TRUE(keeps({compute(ir::first_temporary, ir::Op::Add, value, four),
                     compute(value, ir::Op::Move, ir::first_temporary, {})}));
  EXPECT_FALSE(keeps({compute(value, ir::Op::Add, other, four)}));
  EXPECT_FALSE(keeps({compute(value, ir::Op::Add, value, ir::Operand::of_register(value))}));
  EXPECT_FALSE(keeps({compute(value, ir::Op::And, value, four)}));
}

}  // namespace
}  // namespace bec::protect
