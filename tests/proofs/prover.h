#pragma once

#include "proofs/plan.h"
#include "proofs/symbolic/solver.h"

namespace bec::proofs {

/// The bitcode of the rules and the claims, as the build has made it.
const symbolic::Code& real_code();

/// The circuit for a proof of the goal, with stand-ins for the lemmas.
symbolic::Execution execute_for_proof(const symbolic::Code& code, const Goal& goal);

/// The circuit of what a native run of the goal does, with all the real code.
symbolic::Execution execute_for_samples(const symbolic::Code& code, const Goal& goal);

inline constexpr int conflict_limit = 2'000'000;

}  // namespace bec::proofs
