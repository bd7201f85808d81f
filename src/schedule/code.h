#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "ir/program.h"
#include "schedule/region.h"

namespace bec::schedule {

enum class Access : uint8_t {
  None,
  Load,
  Store,
  Ordered,  ///< Volatile, atomic or unknown: it keeps its place among all accesses.
};

/// What the micro-operations of a step do not say about it.
struct Traits {
  uint32_t steps = 1;  ///< A pseudo-instruction may take none or several; a call includes its callee's.
  bool fixed = false;  ///< Nothing in its block moves across it. The last of a block is always fixed.
  Access access = Access::None;
  bool glued = false;  ///< It starts a block, yet nothing may be put before it.
  /// Nothing reads the flags that it leaves, so it need not keep its place among other such steps.
  bool spoils_flags = false;
};

/// A function to be scheduled. Each step lists every register that it reads or writes, and is identified by
/// its first micro-operation. If any step has temporaries, their numbers have no bank.
struct Code {
  ir::Program program;
  std::vector<Traits> traits;              ///< By micro-operation. Only a step's first one counts.
  std::vector<double> frequency;           ///< By block: how often it runs for each call.
  std::vector<std::optional<Bank>> banks;  ///< By register; none for one outside the fault space.
  /// The blocks that read flags which are set before them, or pass such flags on. It is sorted.
  std::vector<ir::BlockId> entered_with_flags;
  /// Whether two accesses, the earlier first, may touch the same byte. At least one is a Store.
  std::function<bool(ir::InstructionId, ir::InstructionId)> may_alias;

  /// Those of `bits` that the register has.
  uint64_t bits_within(ir::Register reg, uint64_t bits) const {
    return banks[reg] == Bank::Flags ? bits & 1 : bits;
  }

  ir::InstructionId last_step_of(ir::BlockId block) const {
    return program.blocks[block].end - 1 - program.last_of(block).position;
  }
};

}  // namespace bec::schedule
