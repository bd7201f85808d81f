#pragma once

#include <optional>

#include "analysis/link_rules.h"

namespace bec::analysis {

/// The links of an instruction's operands, with the bits of two kinds gathered.
struct LinkedOperands {
  OperandLinks links;
  OperandBits own;
  OperandBits masked;
};

/// What `link_operands` gives with the FlipRules of these arguments. Most instructions of a large program ask
/// the same as many others, so each thread remembers its answers. One is valid until the thread's next call.
const LinkedOperands& memoised_links(const ir::Instruction& instruction, const Operands& operands,
                                     Level level, std::optional<bool> taken, const OperandLiveness& a,
                                     const OperandLiveness& b, const Liveness& result);

}  // namespace bec::analysis
