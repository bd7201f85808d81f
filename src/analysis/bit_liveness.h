#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <vector>

#include "analysis/demand_rules.h"
#include "analysis/flow_graph.h"
#include "analysis/live_registers.h"

namespace bec::analysis {

/// The live bits of an instruction's registers just after it. An operand that it overwrites has none.
struct LiveAfter {
  uint64_t a = 0;
  uint64_t b = 0;
  uint64_t result = 0;
};

/// A backward analysis that finds, for each register at each point, the least set of bits that a rule keeps
/// alive. Implicit reads and unseen code keep every bit alive.
class BitLiveness {
 public:
  /// Gives the live bits of an instruction's operands just before it. `known` are those found so far.
  using Rule = absl::FunctionRef<OperandBits(ir::InstructionId, const LiveAfter&, const OperandBits& known)>;

  /// For each block, a set bit 0 or 1 says that the first or second edge of its branch is left out.
  using DeadEdges = std::vector<uint8_t>;

  /// `graph` must outlive the result. `dead_edges` may be empty.
  BitLiveness(const FlowGraph& graph, Rule rule, DeadEdges dead_edges = {});

  uint64_t before(ir::InstructionId instruction, ir::Register reg) const;
  /// After a call is on entering the callee; after an Exit, its output is still live.
  uint64_t after(ir::InstructionId instruction, ir::Register reg) const;

  /// The same for all registers after a block's last instruction, if that is no Exit.
  void on_leaving(Node node, LiveRegisterMap& live) const;

  const OperandBits& before(ir::InstructionId instruction) const { return before_[instruction]; }
  const LiveAfter& after(ir::InstructionId instruction) const { return after_[instruction]; }

  const LiveRegisters& on_entry(Node node) const { return on_entry_[node]; }
  uint64_t on_entry(Node node, ir::Register reg) const;

 private:
  /// Calls `visit` with each successor of `node`, and the summarised registers whose values reach it.
  template <typename Visit>
  void for_each_successor(Node node, Visit&& visit) const;
  void walk_back(const ir::Block& block, Rule rule, LiveRegisterMap& live);
  uint64_t from(ir::BlockId block, ir::InstructionId first, ir::Register reg) const;

  const FlowGraph& graph_;
  uint64_t all_bits_;
  DeadEdges dead_edges_;
  std::vector<LiveRegisters> on_entry_;
  std::vector<OperandBits> before_;
  std::vector<LiveAfter> after_;
};

/// The bits that can affect the trace of any run that stays on the graph. Rests on immediates only.
BitLiveness find_relevant_bits(const FlowGraph& graph, Level level);

}  // namespace bec::analysis
