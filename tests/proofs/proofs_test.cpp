// Proves each goal of the plan. BEC_PROOFS=full adds those that take long.

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>

#include "proofs/prover.h"

namespace bec::proofs {
namespace {

using Extent = Goal::Extent;

std::vector<size_t> chosen_goals() {
  const char* const asked = std::getenv("BEC_PROOFS");
  if (asked != nullptr && std::string_view(asked) != "full") {
    std::fputs("BEC_PROOFS must be full, or not be set\n", stderr);
    std::exit(EXIT_FAILURE);
  }
  std::vector<size_t> chosen;
  for (size_t index = 0; index < all_goals().size(); ++index) {
    if (all_goals()[index].extent <= (asked != nullptr ? Extent::Full : Extent::Always))
      chosen.push_back(index);
  }
  return chosen;
}

/// Whether an earlier goal proves the lemma whenever this one is proved. So no argument is circular.
bool has_lemma(size_t index, uint64_t key) {
  const Goal& goal = all_goals()[index];
  if (goal.is_conditional && key == lemma_key(Lemma::KnownProduct, ir::Op::Move, goal.given.width))
    return true;
  return std::any_of(all_goals().begin(), all_goals().begin() + index, [&](const Goal& earlier) {
    return earlier.extent <= goal.extent &&
           key == lemma_key(earlier.claim.lemma, earlier.given.op, earlier.given.width);
  });
}

class Proof : public testing::TestWithParam<size_t> {};

TEST_P(Proof, Holds) {
  const symbolic::Execution execution = execute_for_proof(real_code(), all_goals()[GetParam()]);
  for (const uint64_t key : execution.notes) {
    EXPECT_TRUE(has_lemma(GetParam(), key))
        << "no earlier goal proves the lemma with the key " << std::hex << key;
  }
  const symbolic::Verdict verdict = symbolic::decide(real_code(), execution, conflict_limit);
  EXPECT_EQ(verdict.kind, symbolic::Verdict::Kind::Proved) << verdict.reason;
}

INSTANTIATE_TEST_SUITE_P(Rules, Proof, testing::ValuesIn(chosen_goals()),
                         [](const auto& test) { return all_goals()[test.param].name(); });

}  // namespace
}  // namespace bec::proofs
