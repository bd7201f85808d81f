#pragma once

#include <map>
#include <vector>

#include "proofs/symbolic/arithmetic.h"

namespace bec::symbolic {

/// One value that a word may have, and when it does.
struct Alternative {
  Bit condition;
  uint64_t value;
};

/// Finds the few addresses that a variable pointer may hold.
class Pointers {
 public:
  Pointers(Circuit& circuit, Arithmetic& arithmetic) : circuit_(circuit), arithmetic_(arithmetic) {}

  /// Exactly one of the conditions holds. Throws if there are too many.
  std::vector<Alternative> alternatives(const Word& pointer);

  /// pointer + index * stride
  Word offset(const Word& pointer, const Word& index, uint64_t stride);

 private:
  Circuit& circuit_;
  Arithmetic& arithmetic_;
  /// The bits of a sum no longer show that it lies on an element of an array.
  std::map<Word, std::vector<Alternative>> sums_;
};

}  // namespace bec::symbolic
