#include <fmt/core.h>
#include <gtest/gtest.h>

#include "analysis/analysed_text.h"
#include "analysis/census.h"

namespace bec::analysis {
namespace {

/// The counts of the paper's Figure 2, whose loop runs seven times.
Counts count_years(std::string_view loop_body, Level level) {
  const AnalysedText years(fmt::format(R"(width 4
      v0 = 0
      v1 = 7
    loop:
      {}
      if ne v1, 0 goto loop
      exit v0)",
                                       loop_body),
                           level);
  const std::vector<Counts> counts = count_sites(years.analysis());
  Counts total;
  for (size_t id = 0; id < counts.size(); ++id)
    total.add(counts[id], id >= 2 && id + 1 < counts.size() ? 7 : 1);
  return total;
}

constexpr std::string_view original_order = R"(
    v2 = and v1, 1
    v3 = and v1, 3
    v1 = add v1, -1
    v2 = eq v2, 0
    v3 = ne v3, 0
    v2 = and v2, v3
    v0 = add v0, v2)";

TEST(Figure2, GivesThePapersCounts) {
  const Counts counts = count_years(original_order, Level::Paper);
  EXPECT_EQ(counts.live_in_values, 288);
  EXPECT_EQ(counts.live_in_bits(), 225);
  EXPECT_EQ(counts.surface, 681);
}

TEST(Figure2, ReorderingShrinksTheSurfaceAndLeavesTheRuns) {
  const Counts counts = count_years(R"(
      v2 = and v1, 1
      v2 = eq v2, 0
      v3 = and v1, 3
      v3 = ne v3, 0
      v2 = and v2, v3
      v0 = add v0, v2
      v1 = add v1, -1)",
                                    Level::Paper);
  EXPECT_EQ(counts.live_in_bits(), 225);
  EXPECT_EQ(counts.surface, 576);
}

TEST(Figure2, NeedsFewerRunsWithAllRules) {
  const Counts counts = count_years(original_order, Level::Bit);
  EXPECT_EQ(counts.live_in_values, 288);
  EXPECT_LT(counts.live_in_bits(), 225);
  EXPECT_LE(counts.surface, 681);
}

TEST(Figure4, GivesThePapersClasses) {
  const AnalysedText fork(R"(width 4
      if eq c, 0 goto other
      v = a
      goto joined
    other:
      v = b
    joined:
      m = and v, 1
      if eq m, 0 goto even
      r = shl v, 3
      goto end
    even:
      r = shl v, 2
    end:
      exit r)",
                          Level::Paper);
  EXPECT_EQ(fork.links("m = and v, 1", "v"), "masked masked own own");
  EXPECT_EQ(fork.exposed("m = and v, 1", "v"), 0b0011);
  EXPECT_EQ(fork.links("if eq m, 0 goto even", "m"), "a1 a1 own own");
  EXPECT_EQ(fork.links("r = shl v, 3", "v"), "masked masked masked r3");
  EXPECT_EQ(fork.links("r = shl v, 2", "v"), "masked masked r3 r2");
  EXPECT_EQ(fork.links("v = a", "a"), "masked masked r1 r0");
}

}  // namespace
}  // namespace bec::analysis
