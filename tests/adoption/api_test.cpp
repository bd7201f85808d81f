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

TEST(Api, HasOneRegisterOfFlags) {
  const StaticAnalysis thumb = StaticAnalysis::of_file(CONDITIONS);
  const auto address_of = [&](std::string_view assembly) {
    for (const StaticAnalysis::Function& function : thumb.functions()) {
      for (const uint64_t address : function.instructions) {
        if (thumb.assembly(address) == assembly) return address;
      }
    }
    throw std::runtime_error("there is no " + std::string(assembly));
  };
  EXPECT_EQ(thumb.registers().size(), 16U);
  EXPECT_EQ(thumb.stored_bits("apsr"), 0xf8000000U);
  EXPECT_EQ(thumb.stored_bits("sp"), 0xfffffffcU);
  EXPECT_EQ(thumb.masked_after(address_of("cmp r0, #3"), "apsr"), 0x90000000U);
  EXPECT_EQ(thumb.known_result(address_of("cmp r0, #3")).ones, 0x60000000U);
  EXPECT_EQ(thumb.known_result(address_of("movs r4, #7")).ones, 7U);
  EXPECT_EQ(thumb.known_operand(address_of("addeq r0, r0, #1"), "apsr").ones, 0x40000000U);
  const auto site = thumb.equivalent_site(address_of("lsls r3, r0, #4"), "r0", 28);
  ASSERT_TRUE(site);
  EXPECT_EQ(std::tuple(site->reg, site->bit, site->is_after), std::tuple("apsr", 29U, true));
  EXPECT_THROW(thumb.equivalent_site(address_of("adcs r0, r4"), "apsr", 0), std::runtime_error);
  EXPECT_THROW(thumb.stored_bits(""), std::runtime_error);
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
