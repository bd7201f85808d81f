#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "ir/instruction.h"

namespace bec::protect {

/// One function, as far as it decides where checks go. The first block is the entry.
struct Flow {
  struct Step {
    /// The registers in which a difference from the shadow does not survive this step.
    std::vector<ir::Register> overwritten;
    /// Its effect may be seen outside: a call, a return, or an access to a device. No check waits past it.
    bool is_barrier = false;
  };

  /// Steps `first` up to `end`.
  struct Block {
    uint32_t first = 0;
    uint32_t end = 0;
    std::vector<uint32_t> successors;
    bool takes_edge_checks = true;  ///< Whether code can be put on the edges that leave it.
  };

  std::vector<Step> steps;
  std::vector<Block> blocks;
};

/// Whether the step only adds to `reg` or inverts bits of it. A wrong value then stays wrong, so one check
/// after many such steps serves for all.
bool keeps_difference(std::span<const ir::Instruction> step, ir::Register reg);

/// Whether all that the step does to `reg` is to add something that does not depend on it, in `width` bits.
bool only_adds_to(std::span<const ir::Instruction> step, ir::Register reg, unsigned width);

/// Whether this is one of the routines for arithmetic and for blocks of memory that compilers call by
/// themselves. They are known to have no effect outside the program.
bool is_quiet_routine(std::string_view symbol);

/// The reads of one value that have the same site share one check.
struct Site {
  enum class Kind : uint8_t {
    InBlock,   ///< After the last of those reads, and no later than just before step `index`, if it has one.
    LoopExits  ///< On each edge that leaves loop `index`.
  };
  Kind kind = Kind::InBlock;
  uint32_t index = 0;

  auto operator<=>(const Site&) const = default;
};

/// Finds the cheapest place at which a wrong value that a step has read is still sure to be noticed.
class CheckSites {
 public:
  struct Loop {
    std::set<uint32_t> blocks;
    std::vector<std::pair<uint32_t, uint32_t>> exits;  ///< Edges, from a block to a block.
    std::set<ir::Register> overwritten;
    bool lets_checks_wait = true;
  };

  explicit CheckSites(Flow flow);

  /// For a difference that `reg` has just before `step`. An InBlock site's index is the step by which the
  /// check must have happened, or else the block's last.
  Site site_of(uint32_t step, ir::Register reg) const;

  /// Whether a difference in `reg` must be noticed before `step` runs.
  bool is_deadline(uint32_t step, ir::Register reg) const;

  /// The outermost loop around this block that lets checks wait, and that does not begin the function.
  std::optional<uint32_t> waiting_loop_of(uint32_t block) const;

  bool is_join(uint32_t block) const { return entrances_[block] > 1; }

  const Flow& flow() const { return flow_; }
  const Loop& loop(uint32_t index) const { return loops_[index]; }
  uint32_t block_of(uint32_t step) const { return block_of_[step]; }
  bool has_loops() const { return !loops_.empty(); }

 private:
  void find_loops();
  void describe(Loop& loop) const;

  Flow flow_;
  std::vector<uint32_t> block_of_;   // By step.
  std::vector<uint32_t> entrances_;  // By block, the edges that lead to it.
  std::vector<Loop> loops_;
  std::vector<std::vector<uint32_t>> loops_around_;  // By block, the largest first.
  std::vector<uint32_t> next_barrier_;               // By step: the first from there, or the block's last.
  std::set<std::pair<ir::Register, uint32_t>> overwrites_;
};

}  // namespace bec::protect
