#pragma once

#include <vector>

#include "proofs/symbolic/memory.h"

namespace bec::symbolic {

/// The executions that meet all of some conditions, and are at one place in the code.
struct Path {
  std::vector<Bit> conditions;  ///< In the order of the branches.
  Memory memory;

  /// A constant if the bit or its negation is among the conditions, else the bit.
  Bit decided(Bit bit) const;
  Bit is_taken(Circuit& circuit) const;
};

/// One path for the executions of several, no two of which share any.
Path merge(Circuit& circuit, std::vector<Path> paths);

}  // namespace bec::symbolic
