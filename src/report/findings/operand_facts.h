#pragma once

#include <string>
#include <vector>

#include "analysis/steps.h"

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
  std::string role;
  std::string known;
  std::string kinds;
  std::string targets;
  std::vector<std::string> peers;  ///< The registers that `kinds` refers to.
  std::string peer_places;
};

/// The reads, for each way through the step where that matters, and then the results.
std::vector<OperandFacts> operand_facts(const analysis::Analysis& analysis, const ir::RegisterLayout& layout,
                                        ir::InstructionId id);

}  // namespace bec::report
