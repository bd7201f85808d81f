#include "binary/names.h"

#include <gtest/gtest.h>

#include <vector>

namespace bec::binary {
namespace {

struct Name {
  std::string symbol;
  std::string shown;
  std::vector<std::string> spellings;
  std::vector<std::string> others;
};

std::vector<Name> names() {
  return {
      {"_ZNK3dsp6Filter4stepEPKci",
       "dsp::Filter::step(char const*, int) const",
       {"dsp::Filter::step", "dsp::Filter::step(char const *,int)"},
       {"step", "Filter::step", "dsp::Filter::step(int)", "dsp::Filter"}},
      {"_Z5clampIiET_S0_", "int clamp<int>(int)", {"clamp", "clamp<int>", "clamp(int)"}, {"clamp<char>"}},
      {"_ZN12_GLOBAL__N_14tickB2v1Ev", "(anonymous namespace)::tick[abi:v1]()", {"tick", "tick()"}, {}},
      {"_ZZ4loopiE5count", "loop(int)::count", {"loop::count"}, {"loop", "count"}},
      {"_ZN3BoxIiElsEi",
       "Box<int>::operator<<(int)",
       {"Box::operator<<"},
       {"Box::operator", "Box::operator<"}},
      {"_Z4loopi.cold", "loop(int) (.cold)", {}, {"loop", "loop(int)"}},
      {"_ZN5motor4spin17h0123456789abcdefE.llvm.42",
       "motor::spin",
       {"motor::spin::h0123456789abcdef"},
       {"spin", "motor::spin::h0123456789abcdee"}},
      {"_ZN44_$LT$motor..Pid$u20$as$u20$motor..Update$GT$3run17h0123456789abcdefE",
       "<motor::Pid as motor::Update>::run",
       {"motor::Pid::run"},
       {"run", "::run"}},
      {"_RNvNtCs1234_5motor3pid4step", "motor::pid::step", {}, {"pid::step"}},
      {"_RINvCs1234_5motor5limithEB2_", "motor::limit::<u8>", {"motor::limit"}, {"motor::limit::<i8>"}},
      {"_RNvMCs1234_5motorNtB2_3Pid3new", "<motor::Pid>::new", {"motor::Pid::new"}, {}},
  };
}

TEST(Names, AreShownAndTakenAsInTheSource) {
  for (const Name& name : names()) {
    EXPECT_EQ(demangle(name.symbol), name.shown);
    EXPECT_TRUE(is_spelling_of(name.shown, name.symbol)) << name.shown;
    for (const std::string& text : name.spellings) EXPECT_TRUE(is_spelling_of(text, name.symbol)) << text;
    for (const std::string& text : name.others) EXPECT_FALSE(is_spelling_of(text, name.symbol)) << text;
  }
}

TEST(Names, OthersStayAsTheyAre) {
  for (const std::string name : {"main", "f", "_Reset", "_Zero", "_ZN3dsp", "_Dmain", "?x@@3HA", ""}) {
    EXPECT_EQ(demangle(name), name);
  }
}

TEST(Names, OneThatDoublesWithEachPartStaysMangled) {
  std::string name = "_Z1f1A1BIS_S_E";
  for (const char previous : std::string_view("123456789ABCDEFGHIJKLMNOPQRSTUVWXY")) {
    name += std::string("S0_IS") + previous + "_S" + previous + "_E";
  }
  EXPECT_EQ(demangle(name.substr(0, 25)), "f(A, B<A, A>, B<B<A, A>, B<A, A>>)");
  EXPECT_EQ(demangle(name), name);
}

}  // namespace
}  // namespace bec::binary
