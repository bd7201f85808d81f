#pragma once

#include <string>

#include "proofs/symbolic/executor.h"

namespace bec::symbolic {

struct Verdict {
  enum class Kind : uint8_t {
    Proved,     ///< Every check holds, and some execution meets all suppositions.
    Refuted,    ///< A check fails.
    Vacuous,    ///< The suppositions contradict each other.
    Undecided,  ///< The solver reached its limit.
  };
  Kind kind;
  std::string reason;  ///< Which check it was, and for which choices.
};

/// Decides the checks in order with a SAT solver. The limit counts its conflicts in one search, so the
/// verdict does not depend on the speed of the machine.
Verdict decide(const Code& code, const Execution& execution, int conflict_limit);

}  // namespace bec::symbolic
