#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ir/program.h"

namespace bec::schedule {

using LoopId = uint32_t;

/// The shape of a function and where it spends its steps.
struct Flow {
  struct Block {
    std::vector<ir::BlockId> predecessors;
    double frequency = 1;
    uint32_t steps = 0;
    LoopId loop = 0;
    uint32_t saved_steps = 0;  ///< Removed from each execution by earlier changes.
  };
  struct Loop {
    LoopId parent = 0;
    std::optional<ir::BlockId> entry;  ///< The one block outside the loop that leads into it.
    bool innermost = false;
  };
  std::vector<Block> blocks;
  std::vector<Loop> loops;  ///< Loop 0 is the function's body.
};

/// Just before an instruction, after `steps` steps of its block.
struct Point {
  ir::BlockId block = 0;
  uint32_t steps = 0;
};

/// A value that can be made anywhere from no other register: a number or an address.
struct Constant {
  struct Use {
    Point point;
    /// Making the value for this use alone takes one step less, for example because it replaces a move.
    bool saves_step = false;
  };
  Point definition;
  uint32_t steps = 1;
  std::vector<Use> uses;  ///< By block, and within a block in order.
};

/// One more place at which a constant is made.
struct Rematerialisation {
  size_t constant = 0;
  /// It is made at the end of this block, or else just before the first of `uses`.
  std::optional<ir::BlockId> loop_entry;
  std::vector<size_t> uses;  ///< Those that read it from here.
};

/// Chooses where to make constants again, so that they need not stay in registers in between. No loop, nor
/// the whole function, is expected to grow by more than the fraction `step_allowance` plus half its saved
/// steps.
std::vector<Rematerialisation> plan_rematerialisation(const Flow& flow,
                                                      const std::vector<Constant>& constants,
                                                      double step_allowance);

}  // namespace bec::schedule
