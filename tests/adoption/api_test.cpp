#include <bec/static_analysis.h>
#include <gtest/gtest.h>

namespace bec {
namespace {

const StaticAnalysis analysis = StaticAnalysis::of_text("width 8\nx = and x, 0x0f\ny = shl x, 6\nexit y\n");

TEST(Api, ListsTheProgram) {
  EXPECT_EQ(analysis.register_width(), 8U);
  EXPECT_EQ(analysis.registers(), (std::vector<std::string>{"x", "y"}));
  EXPECT_EQ(analysis.assembly(1), "y = shl x, 6");
  const StaticAnalysis::Function function = analysis.functions().at(0);
  EXPECT_EQ(function.instructions, (std::vector<uint64_t>{0, 1, 2}));
  EXPECT_EQ(function.surface, 2U + 8 + 8);  // x's low bits, then y up to the exit.
}

TEST(Api, TellsMaskedAndKnownBits) {
  EXPECT_EQ(analysis.masked_before(1, "x"), 0xfcU);
  EXPECT_EQ(analysis.masked_after(1, "x"), 0xffU);
  EXPECT_EQ(analysis.masked_after(1, "y"), 0U);
  EXPECT_EQ(analysis.known_operand(1, "x").zeros, 0xf0U);
  EXPECT_EQ(analysis.known_result(1).zeros, 0x3fU);
  EXPECT_EQ(analysis.known_result(2).zeros, 0U);
}

TEST(Api, FollowsAFlipThroughAShift) {
  const auto site = analysis.equivalent_site(1, "x", 1);
  ASSERT_TRUE(site);
  EXPECT_EQ(std::tuple(site->reg, site->bit, site->is_after), std::tuple("y", 7U, true));
  EXPECT_FALSE(analysis.equivalent_site(1, "x", 2));
}

TEST(Api, ThrowsOnBadInput) {
  EXPECT_THROW(StaticAnalysis::of_file("no such file"), std::runtime_error);
  EXPECT_THROW(StaticAnalysis::of_text("width 8\nx = \n"), std::runtime_error);
  EXPECT_THROW(analysis.masked_before(3, "x"), std::runtime_error);
  EXPECT_THROW(analysis.masked_before(0, "z"), std::runtime_error);
  EXPECT_THROW(analysis.equivalent_site(0, "x", 8), std::runtime_error);
}

}  // namespace
}  // namespace bec
