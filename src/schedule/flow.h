#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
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
  uint32_t calls = 0;  ///< How many of those are calls.
};

/// Where a value that has one definition is live.
class LiveRange {
 public:
  LiveRange(const Flow& flow, Point definition, std::span<const Point> uses);

  /// For a point that the definition dominates.
  bool reaches(Point point) const;
  /// For how many steps of one call the value is expected to be live.
  double expected_steps(const Flow& flow) const;

 private:
  Point definition_;
  std::map<ir::BlockId, uint32_t> ends_;  ///< For each block that it is live in, up to which step.
};

}  // namespace bec::schedule
