#pragma once

#include <optional>

#include "ir/program.h"

namespace bec::analysis {

/// A comparison of two words that holds just if a branch on flags is taken.
struct FlagCondition {
  struct Term {
    std::optional<ir::InstructionId> read_by;  ///< Nothing for a constant.
    bool is_a = false;                         ///< Which operand of that instruction it is.
    uint64_t constant = 0;
    ir::Register holder = ir::no_register;  ///< The register that still has it at the branch, if one does.
  };

  ir::Op op = ir::Op::Equal;
  Term a;
  Term b;
};

/// For a block that ends in a branch, if that tests flags which the block has set from one pair of words.
std::optional<FlagCondition> condition_of(const ir::Program& program, const ir::Block& block);

}  // namespace bec::analysis
