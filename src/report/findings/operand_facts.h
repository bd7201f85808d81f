#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/analysis.h"

namespace bec::report {

/// A character for each bit, the lowest first.
template <typename Letter>
std::string spell(unsigned width, Letter letter_of) {
  std::string letters(width, ' ');
  for (unsigned bit = 0; bit < width; ++bit) letters[bit] = static_cast<char>(letter_of(bit));
  return letters;
}

/// What the analysis knows of each bit of an operand. assets/data.js explains the letters.
struct OperandFacts {
  ir::Register reg = 0;
  std::string_view role;
  std::string known;
  std::string kinds;
  std::string targets;
  ir::InstructionId operation = 0;  ///< The micro-operation that reads or writes it.

  bool operator==(const OperandFacts&) const = default;
};

/// The reads, for each way out of a branch where that matters, and then the result.
std::vector<OperandFacts> operand_facts(const analysis::Analysis& analysis, ir::InstructionId id);

}  // namespace bec::report
