// The verdicts on small functions, most of which must not be proved.

#include "proofs/symbolic/executor.h"

#include <gtest/gtest.h>

#include "proofs/symbolic/solver.h"

namespace bec::symbolic {
namespace {

using Kind = Verdict::Kind;

Verdict verdict_on(const std::string& subject, const Settings& settings = {}) {
  static const Code code = read_bitcode(BEC_SUBJECTS_BITCODE);
  return decide(code, execute(code, "bec::symbolic::subjects::" + subject, {}, settings), 10'000);
}

void expect_refuted(const std::string& subject, const std::string& reason, const Settings& settings = {}) {
  const Verdict verdict = verdict_on(subject, settings);
  EXPECT_EQ(verdict.kind, Kind::Refuted) << subject;
  EXPECT_PRED_FORMAT2(testing::IsSubstring, reason, verdict.reason) << subject;
}

TEST(Executor, ProvesWhatHoldsForAllWords) {
  EXPECT_EQ(verdict_on("true_claim").kind, Kind::Proved);
  EXPECT_EQ(verdict_on("each_bit").kind, Kind::Proved);
}

TEST(Executor, FindsTheOneCounterexample) {
  expect_refuted("claim_false_for_one_word", "choices 0x123456789abcdef");
}

TEST(Executor, SuppositionsProveNothingByThemselves) {
  EXPECT_EQ(verdict_on("contradiction").kind, Kind::Vacuous);
  expect_refuted("late_supposition", "choices 0x5");
}

TEST(Executor, ReachingTheLimitIsNoProof) { EXPECT_EQ(verdict_on("hard_claim").kind, Kind::Undecided); }

TEST(Executor, AHiddenProductIsAFunctionAndNoMore) {
  EXPECT_EQ(verdict_on("equal_products", {.hides_products = true}).kind, Kind::Proved);
  expect_refuted("hard_claim", "a requirement fails", {.hides_products = true});
}

TEST(Executor, UndefinedBehaviourFailsAProof) {
  for (const char* subject : {"oversize_shift", "signed_overflow", "overflowing_product", "division_by_zero",
                              "overflowing_quotient", "zeros_of_zero"}) {
    expect_refuted(subject, "the result is undefined");
  }
  expect_refuted("outside_array", "outside its object with the choices 0x3");
  expect_refuted("unwritten_memory", "unwritten memory is used with the choices 0x1");
  expect_refuted("empty_optional", "an assertion fails");
  expect_refuted("missing_code", "cannot be followed with the choices 0xc8");
}

TEST(Executor, ALoopsBoundIsProved) {
  EXPECT_EQ(verdict_on("five_rounds", {.loop_bound = 5}).kind, Kind::Proved);
  expect_refuted("five_rounds", "a loop exceeds its bound", {.loop_bound = 4});
}

TEST(Executor, WhatIsNotSupportedIsAnError) {
  EXPECT_THROW(verdict_on("floating_point"), std::runtime_error);
  EXPECT_THROW(verdict_on("no_such_function"), std::runtime_error);
  EXPECT_THROW(
      verdict_on("true_claim", {.replacements = {{"bec::bits::bit", "bec::symbolic::subjects::each_bit"}}}),
      std::runtime_error);
}

/// Too many clauses would prove what is false, so each gate is tried with each negation and value of its
/// inputs.
TEST(Solver, KnowsEachGate) {
  const Code code{.files = {"?"}};
  for (unsigned kind = 0; kind < 4; ++kind) {
    for (unsigned pattern = 0; pattern < 64; ++pattern) {
      Execution execution;
      Circuit& circuit = execution.circuit;
      std::array<Bit, 3> in{};
      std::array<bool, 3> value{};
      for (size_t index = 0; index < 3; ++index) {
        const Bit input = circuit.input();
        in[index] = (pattern >> index & 1) != 0 ? ~input : input;
        value[index] = (pattern >> (3 + index) & 1) != 0;
        execution.conditions.push_back({value[index] ? in[index] : ~in[index]});
      }
      const auto [a, b, c] = value;
      const Bit output =
          std::array{circuit.both(in[0], in[1]), circuit.differ(in[0], in[1]),
                     circuit.choose(in[0], in[1], in[2]), circuit.majority(in[0], in[1], in[2])}[kind];
      const bool expected = std::array{a && b, a != b, a ? b : c, a + b + c >= 2}[kind];
      execution.conditions.push_back({expected ? output : ~output, "the gate is wrong"});
      EXPECT_EQ(decide(code, execution, 100).kind, Kind::Proved);
      execution.conditions.back().holds = ~execution.conditions.back().holds;
      EXPECT_EQ(decide(code, execution, 100).kind, Kind::Refuted);
    }
  }
}

}  // namespace
}  // namespace bec::symbolic
