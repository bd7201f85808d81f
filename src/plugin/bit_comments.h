#pragma once

#include <string>
#include <vector>

#include "analysis/analysis.h"

namespace bec::plugin {

/// What the analysis knows of an instruction: a line for the known bits of its result, as in
/// `a2 = 0{30}xx`, and one for the classes of each operand's bits, as in `a1: 31-2 masked, 1-0 as a2 1-0`.
std::vector<std::string> bit_comments(const analysis::Analysis& analysis, ir::InstructionId instruction);

}  // namespace bec::plugin
