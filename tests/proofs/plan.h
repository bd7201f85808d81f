#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "proofs/claims/claims.h"
#include "proofs/claims/lemmas.h"

/// Which claims are proved, and for which cases.
namespace bec::proofs {

struct Claim {
  std::string_view name;
  void (*function)(const Case&);
  Lemma lemma = Lemma::None;  ///< What a proof of it establishes.
};

struct Goal {
  enum class Extent : uint8_t {
    Always,   ///< It is proved in each run of the tests.
    Full,     ///< It is proved if BEC_PROOFS=full.
    Sampled,  ///< It is beyond the solver.
  };

  Claim claim;
  Case given;
  Extent extent;
  /// Its proof supposes that the known bits of a product are right, which is only sampled at this width.
  bool is_conditional = false;

  /// As in "flip_add_32in64_b_paper".
  std::string name() const;
};

/// Each lemma comes before the goals that rely on it.
const std::vector<Goal>& all_goals();

}  // namespace bec::proofs
