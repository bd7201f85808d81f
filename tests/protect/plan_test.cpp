#include "protect/plan.h"

#include <gtest/gtest.h>

#include "protect/matching.h"
#include "support/error.h"

namespace bec::protect {
namespace {

using namespace std::string_literals;

PlannedValue entry(const std::string& anchors) {
  return parse_plan("bec-plan 1\nfunction f in f.c\nvalue " + anchors, "test").functions[0].values[0];
}

Candidate candidate(const std::string& anchors, double exposure = 0) {
  return {entry(anchors).anchors, exposure};
}

TEST(Plan, ReadsWhatItWrites) {
  const std::string text =
      "bec-plan 1\n\nfunction odd%20%23%25%FF in my%20file.c\n  return-address\n  stack-pointer\n"
      "  value from add -4 at 3:14>-1:7/2, from constant, to call a0 at 5:3\n  summed from load at 4:2\n";
  const Plan plan = parse_plan(text, "test");
  EXPECT_EQ(plan.functions.at(0).symbol, "odd #%\xff");
  EXPECT_EQ(plan.functions.at(0).values.at(0).anchors.at(0),
            (Anchor{Anchor::Role::Makes, "add", "-4", {{3, 14}, {-1, 7}}, 2}));
  EXPECT_TRUE(plan.functions.at(0).values.at(1).is_summed);
  EXPECT_EQ(to_text(plan), text);
}

TEST(Plan, ACommentCannotAddAnEntry) {
  Plan plan{.functions = {{.symbol = "f", .unit = "f.c", .values = {entry("from constant")}}}};
  plan.functions[0].values[0].comment = "x\nreturn-address";
  EXPECT_FALSE(parse_plan(to_text(plan), "test").functions.at(0).guards_return_address);
}

TEST(Plan, TakesWhatEditorsMakeOfIt) {
  const Plan plan = parse_plan(
      "\xef\xbb\xbf# Ours\r\nbec-plan  1\r\n\tfunction f in f.c # why\r\nvalue to add at 1:2,", "test");
  EXPECT_EQ(plan.functions.at(0).values.at(0).line, 4);
}

TEST(Plan, AnErrorNamesItsLineAndCause) {
  const std::string start = "bec-plan 1\nfunction f in f.c\n";
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"", "test is empty"},
           {"b\0e\0c\0"s, "not a plan in UTF-8"},
           {"bec-plan 2", "test:1: a plan begins with 'bec-plan 1'"},
           {"bec-plan 1\nvalue from constant", "test:2: expected 'function"},
           {"bec-plan 1\nfunction f%2 in f.c", "test:2: in 'f%2', % must be followed"},
           {start + "function f in f.c", "test:3: f already has entries from line 2"},
           {start + "protect x", "test:3: expected 'function', 'value'"},
           {start + "value", "test:3: expected 'from' or 'to'"},
           {start + "value from add at", "test:3: expected 'from' or 'to'"},
           {start + "value from add at 3", "test:3: '3' is not LINE:COLUMN"},
           {start + "value from add at 3:1/x", "test:3: in '3:1/x', / must be followed"}}) {
    try {
      parse_plan(text, "test");
      ADD_FAILURE() << "accepted " << text;
    } catch (const InputError& error) {
      EXPECT_NE(std::string(error.what()).find(message), std::string::npos) << error.what();
    }
  }
}

using Matches = std::vector<std::optional<size_t>>;

TEST(Matching, AnEntryFollowsItsValueToAnotherLineOrColumn) {
  const std::vector entries = {entry("from add at 3:14, to store at 4:5")};
  const Candidate unrelated = candidate("from add at 9:2, to store at 9:20");
  const Candidate moved = candidate("from add at 5:14, to store at 6:5");
  const Candidate indented = candidate("from add at 3:16, to store at 4:7");
  const Candidate same = candidate("from add at 3:14, to store at 4:5, to compare at 8:1");
  EXPECT_EQ(match(entries, std::vector{unrelated, moved, same}), Matches{2});
  EXPECT_EQ(match(entries, std::vector{unrelated, moved}), Matches{1});
  EXPECT_EQ(match(entries, std::vector{unrelated, indented}), Matches{1});
  EXPECT_EQ(match(entries, std::vector{unrelated}), Matches{std::nullopt});
}

TEST(Matching, BeingAConstantIsNotEnough) {
  EXPECT_EQ(match(std::vector{entry("from constant, to add at 1:2")},
                  std::vector{candidate("from constant, to add")}),
            Matches{std::nullopt});
}

TEST(Matching, EntriesThatAreAlikeTakeTheMostExposedValues) {
  const std::string anchors = "from load at 1:1";
  const std::vector candidates = {candidate(anchors, 1), candidate(anchors, 9), candidate(anchors, 5)};
  EXPECT_EQ(match(std::vector{entry(anchors), entry(anchors)}, candidates), (Matches{1, 2}));
}

}  // namespace
}  // namespace bec::protect
