// Programs on which a plausible rule is unsound. Each is also held against exhaustive injection.

#include <gtest/gtest.h>

#include "analysis/analysed_text.h"
#include "analysis/injection.h"

namespace bec::analysis {
namespace {

class Trap : public testing::TestWithParam<Level> {
 protected:
  const AnalysedText& analyse(std::string_view source) {
    const AnalysedText& text = analysed_.emplace(source, GetParam());
    for (uint64_t seed = 0; seed < 32; ++seed) {
      const Injector injector(text.analysis(), seed);
      EXPECT_TRUE(injector.is_usable());
      EXPECT_EQ(injector.refute_values(), std::nullopt);
      EXPECT_EQ(injector.refute(claims_of(text.analysis(), injector.steps())), std::nullopt);
    }
    return text;
  }

 private:
  std::optional<AnalysedText> analysed_;
};

TEST_P(Trap, AFlipThatReachesBothOperandsDefeatsBothMaskings) {
  const auto& text = analyse(R"(width 4
      x = opaque
      x = or x, 0b0011
      y = x
      z = or x, y
      exit z)");
  EXPECT_EQ(text.exposed("y = x", "x"), 0b1111);
  EXPECT_EQ(text.exposed("z = or x, y", "x"), 0b1100);
  EXPECT_EQ(text.exposed("z = or x, y", "y"), 0b1100);
}

TEST_P(Trap, TwoCopiesOfAFlipCancel) {
  const auto& text = analyse(R"(width 4
      x = opaque
      p = xor x, 1
      q = xor x, 2
      z = xor p, q
      exit z)");
  EXPECT_EQ(text.links("p = xor x, 1", "x"), "own own own own");
  EXPECT_EQ(text.links("q = xor x, 2", "x"), "r3 r2 r1 r0");
}

TEST_P(Trap, OneRegisterIsBothOperands) {
  const auto& text = analyse(R"(width 4
      x, y = opaque
      x = and x, 0b1100
      p = and x, x
      q = xor y, y
      exit p, q)");
  EXPECT_EQ(text.links("p = and x, x", "x"), "r3 r2 r1 r0");
  EXPECT_EQ(text.links("q = xor y, y", "y"), "masked masked masked masked");
}

TEST_P(Trap, ASourceThatIsReadAgainIsNotItsCopy) {
  const auto& text = analyse(R"(width 4
      x = opaque
      y = x
      z = sub y, x
      exit z)");
  EXPECT_EQ(text.links("y = x", "x"), "own own own own");
}

TEST_P(Trap, ASourceThatOnlyAKnownBitKillsComesAlive) {
  const auto& text = analyse(R"(width 4
      x = 0
      y = x
      z = and y, x
      exit y, z)");
  EXPECT_EQ(text.exposed("z = and y, x", "x"), 0);
  EXPECT_EQ(text.links("y = x", "x"), "own own own own");
}

TEST_P(Trap, UnknownOutcomesAreNotEqual) {
  const auto& text = analyse(R"(width 4
      x, y = opaque
      if ltu x, y goto end
      store [0], 1
    end:
      exit)");
  EXPECT_EQ(text.links("if ltu x, y goto end", "x", Edge::Next), "own own own own");
  EXPECT_EQ(text.links("if ltu x, y goto end", "x", Edge::Taken), "own own own own");
}

TEST_P(Trap, ShiftAmountsWrapAndSignsSpread) {
  const auto& text = analyse(R"(width 4
      x = opaque
      n = 4
      y = shr x, n
      z = sra y, 2
      exit z)");
  EXPECT_EQ(text.links("y = shr x, n", "x"), "r3 r2 masked masked");
  EXPECT_EQ(text.links("z = sra y, 2", "y"), "own r0 masked masked");
}

TEST_P(Trap, ACounterStartsAsAConstantWithoutBeingOne) {
  const auto& text = analyse(R"(width 4
      i = 0
    again:
      x = opaque
      y = and x, i
      store [0], y
      i = add i, 1
      if ne i, 3 goto again
      exit)");
  EXPECT_EQ(text.exposed("y = and x, i", "x"), GetParam() == Level::Bit ? 0b0011 : 0b1111);
}

TEST_P(Trap, AnyRegisterMayLiveAcrossACall) {
  const auto& text = analyse(R"(width 4
      kept, lost = opaque
      link = call leaf
      exit kept, lost
    function leaf
      lost = 0
      return link)");
  EXPECT_EQ(text.exposed("link = call leaf", "kept"), 0b1111);
  EXPECT_EQ(text.exposed("lost = 0", "kept"), 0b1111);
  EXPECT_EQ(text.exposed("link = call leaf", "lost"), 0);
}

TEST_P(Trap, AWildReturnMayReadWhatIsDeadOnTheGraph) {
  const auto& text = analyse(R"(width 4
      ra = call leaf
      exit
    function leaf
      t = ra
      ra = t
      return ra
      exit t)");
  const Links links = text.analysis().links(text.at("ra = t"), text.reg("t"), Edge::Next);
  EXPECT_EQ(links[2].kind, Link::Kind::Moves);
  EXPECT_TRUE(links[2].assumes_graph);

  const Injector injector(text.analysis(), 0);
  EXPECT_TRUE(injector.refute({{{2, text.reg("t"), 0b100}, Fault{3, text.reg("ra"), 0b100}, false}}));
}

INSTANTIATE_TEST_SUITE_P(Levels, Trap, testing::Values(Level::Paper, Level::Bit),
                         [](const auto& test) { return test.param == Level::Bit ? "bit" : "paper"; });

}  // namespace
}  // namespace bec::analysis
