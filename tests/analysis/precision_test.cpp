// What the analysis must find. The other tests show that it finds nothing false.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "analysis/analysed_text.h"
#include "bits/all_values.h"

namespace bec::analysis {
namespace {

/// The links of `x` in `last`, after `setup` and with only `z` live afterwards.
std::string links_of_x(std::string_view setup, std::string_view last, Level level = Level::Bit) {
  return AnalysedText(fmt::format("width 4\n{}\n{}\nexit z", setup, last), level).links(last, "x");
}

TEST(Arithmetic, TheTopBitHasNoCarry) {
  EXPECT_EQ(links_of_x("", "z = add x, y"), "r3 own own own");
  EXPECT_EQ(links_of_x("", "z = sub y, x"), "r3 own own own");
  EXPECT_EQ(links_of_x("", "z = mul x, 3"), "r3 own own own");
  EXPECT_EQ(links_of_x("", "z = add x, y", Level::Paper), "own own own own");
}

TEST(Arithmetic, BitsPassWhereNoCarryCanChange) {
  EXPECT_EQ(links_of_x("", "z = add x, 4"), "r3 own r1 r0");
  EXPECT_EQ(links_of_x("x = and x, 1", "z = add x, 1"), "r3 r2 own own");
  EXPECT_EQ(links_of_x("", "z = mul x, 2"), "masked r3 r2 r1");
  EXPECT_EQ(links_of_x("", "z = add x, x"), "masked r3 r2 r1");
}

TEST(Arithmetic, CarriesOnlyGoUp) {
  const AnalysedText text("width 4\nx = add x, y\nx = mul x, y\nstore.2 [0], x\nexit");
  EXPECT_EQ(text.links("store.2 [0], x", "x"), "masked masked own own");
  EXPECT_EQ(text.links("x = add x, y", "x"), "masked masked r1 own");
}

TEST(Widths, NarrowFormsIgnoreHighBitsAndSpreadTheirSign) {
  EXPECT_EQ(links_of_x("", "z = mov.2 x"), "masked masked own r0");
  EXPECT_EQ(links_of_x("", "z = mov.2u x"), "masked masked r1 r0");
  EXPECT_EQ(links_of_x("", "z = shl y, x"), "masked masked own own");
  EXPECT_EQ(links_of_x("y = opaque", "z = add.3 y, x"), "masked a2 own own");
}

TEST(Flips, StayWhereAnInstructionDoesNotSeeThem) {
  const AnalysedText text("width 4\nz = and x, 3\nexit x, z");
  EXPECT_EQ(text.links("z = and x, 3", "x"), "stays stays own own");
}

TEST(Comparisons, IgnoreSomeFlipsAndTreatOthersAlike) {
  EXPECT_EQ(links_of_x("", "z = lt x, 0"), "r0 masked masked masked");
  EXPECT_EQ(links_of_x("", "z = ltu x, 4"), "own own masked masked");
  EXPECT_EQ(links_of_x("x = and x, 1", "z = ltu x, 3"), "r0 r0 own masked");
  EXPECT_EQ(links_of_x("y = opaque", "z = eq y, x"), "a3 a2 a1 a0");
}

TEST(Branches, HaveLinksForEachEdge) {
  const AnalysedText text(R"(width 4
      x = and x, 3
      if eq x, 0 goto zero
      exit x
    zero:
      exit)");
  EXPECT_EQ(text.links("if eq x, 0 goto zero", "x", Edge::Next), "stays stays own own");
  EXPECT_EQ(text.links("if eq x, 0 goto zero", "x", Edge::Taken), "own own own own")
      << "x is read if it turns";

  const AnalysedText dead("width 4\nif eq x, 0 goto zero\nillegal\nzero: exit");
  EXPECT_EQ(dead.links("if eq x, 0 goto zero", "x", Edge::Taken), "a0 a0 a0 own");
}

TEST(Branches, ThatAreNeverTakenKeepNothingAlive) {
  const AnalysedText text(R"(width 4
      x = and x, 3
      if geu x, 8 goto never
      exit
    never:
      exit y)");
  EXPECT_FALSE(text.analysis().may_leave(text.at("if geu x, 8 goto never"), Edge::Taken));
  EXPECT_EQ(text.exposed("x = and x, 3", "y"), 0);
  EXPECT_EQ(text.analysis().relevant_before(0, text.reg("y")), 0b1111);
}

TEST(Values, FollowFromOutcomesAndLoopBounds) {
  const AnalysedText text(R"(width 32
      p = 0x1000
    outer:
      n = 10
    inner:
      x = load [p]
      if geu x, 100 goto skip
      store [p], x
    skip:
      n = add n, -1
      if ne n, 0 goto inner
      p = add p, 4
      if ne p, 0x1100 goto outer
      exit)");
  const auto range = [&](std::string_view line, std::string_view name) {
    return std::pair<int, int>(text.value(line, name).min(), text.value(line, name).max());
  };
  EXPECT_EQ(range("store [p], x", "x"), std::pair(0, 99));
  EXPECT_EQ(range("n = add n, -1", "n"), std::pair(1, 10));
  EXPECT_EQ(range("x = load [p]", "p"), std::pair(0x1000, 0x10fc));
}

TEST(Values, ComeFromConstantTables) {
  const AnalysedText text(
      "width 8\nconstant 16, 2, 6, 4, 99\ni = remu i, 3\nx = load [i + 16]\nz = x\nexit z");
  EXPECT_EQ(describe(text.value("z = x", "x")), "00000xx0 in 2..6");
}

constexpr std::string_view framed = R"(width 8
    stack sp
    saved s
      s = 5
      sp = add sp, -2
      store [sp], 7
      {}
      argument = 3
      ra = call callee
      x = load [sp]
      y = add x, s
      z = returned
      exit y, z
    function callee
      sp = add sp, -1
      store [sp], s
      s = opaque
      returned = add argument, 1
      s = load [sp]
      sp = add sp, 1
      return ra)";

TEST(Calls, PassValuesInAndOutAndPreserveWhatTheCalleeRestores) {
  const AnalysedText text(fmt::format(framed, ""));
  EXPECT_EQ(text.value("y = add x, s", "s"), bits::Value::constant(5, 8));
  EXPECT_EQ(text.value("y = add x, s", "x"), bits::Value::constant(7, 8));
  EXPECT_EQ(text.value("z = returned", "returned"), bits::Value::constant(4, 8));
}

TEST(Calls, MayChangeASlotWhoseAddressEscapes) {
  const AnalysedText text(fmt::format(framed, "store [0], sp"));
  EXPECT_TRUE(text.value("y = add x, s", "x").is_unknown());
  EXPECT_EQ(text.value("y = add x, s", "s"), bits::Value::constant(5, 8));
}

TEST(Calls, DoNotMixUpWhatTheirCallersKeep) {
  const AnalysedText text(R"(width 8
      ra = call leaf
      store [0], x
      y = 1
      ra = call second
      exit
    function second
      goto leaf
    function leaf
      return ra)");
  EXPECT_EQ(text.exposed("ra = call leaf", "x"), 0xff);
  EXPECT_EQ(text.exposed("y = 1", "x"), 0);
}

TEST(Calls, ThroughAPointerEnterOnlyAddressTakenFunctions) {
  const AnalysedText text(R"(width 8
      store [0], &target
      p = load [0]
      ra = call [p]
      exit
    function target
      store [1], x
      return ra
    function other
      exit y)");
  EXPECT_EQ(text.exposed("ra = call [p]", "x"), 0xff);
  EXPECT_EQ(text.exposed("ra = call [p]", "y"), 0);
  EXPECT_TRUE(text.analysis().allows_transfer(text.at("ra = call [p]"), text.at("store [1], x")));
  EXPECT_FALSE(text.analysis().allows_transfer(text.at("ra = call [p]"), text.at("exit y")));
}

TEST(UnresolvedJumps, KeepEverythingAliveAndUnknown) {
  const AnalysedText text("width 8\nx = 1\ny = x\ngoto [p]\nexit");
  EXPECT_EQ(text.exposed("goto [p]", "y"), 0xff);
  EXPECT_TRUE(text.value("y = x", "x").is_unknown());
}

TEST(Registers, MayBeThousands) {
  std::string source = "width 32\nr0 = 1\n";
  for (int reg = 1; reg < 5000; ++reg)
    source += fmt::format("l{0}: r{0} = xor r{1}, 1\nif eq c, 0 goto l{2}\n", reg, reg - 1, reg + 1);
  const AnalysedText text(source + "l5000: store.8 [0], r4999\nexit");
  EXPECT_EQ(text.exposed("r1 = xor r0, 1", "r0"), 0xff);
  EXPECT_EQ(text.value("store.8 [0], r4999", "r4999"), bits::Value::constant(0, 32));
}

}  // namespace
}  // namespace bec::analysis
