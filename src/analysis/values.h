#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "analysis/bit_liveness.h"
#include "analysis/flow_graph.h"
#include "analysis/frames.h"
#include "analysis/level.h"
#include "analysis/transfer.h"

namespace bec::analysis {

/// What the operands of each instruction can be in a fault-free run: the paper's Algorithm 1. Level::Bit adds
/// ranges, what a branch's outcome implies, private stack slots and constant memory.
class Values {
 public:
  /// Only `relevant` registers are followed from block to block. `graph` must outlive the result.
  Values(const FlowGraph& graph, Frames frames, const BitLiveness& relevant, Level level);

  /// Analyses only these functions, each by itself and at Level::Bit, which is much faster. All others count
  /// as unreached, and not even their immediates are known.
  Values(const FlowGraph& graph, const std::vector<ir::FunctionId>& functions);

  /// In code that no fault-free run reaches, only the immediates are known.
  const Operands& operands(ir::InstructionId instruction) const {
    return facts_[place_[instruction]].operands;
  }
  const bits::Value& result(ir::InstructionId instruction) const {
    return facts_[place_[instruction]].result;
  }
  bool reaches(ir::BlockId block) const { return reached_[block]; }

  /// The edges of branches that the operands rule out.
  const BitLiveness::DeadEdges& dead_edges() const { return dead_edges_; }

 private:
  class Solver;

  struct Facts {
    Operands operands;
    bits::Value result;
  };

  explicit Values(const ir::Program& program);
  /// Gives these instructions facts of their own.
  void include(const ir::Program& program, ir::InstructionId first, ir::InstructionId end);
  Facts& facts_of(ir::InstructionId instruction) { return facts_[place_[instruction]]; }

  std::vector<Facts> facts_;     ///< The first stands for all instructions that are not analysed.
  std::vector<uint32_t> place_;  ///< By instruction.
  std::vector<bool> reached_;
  BitLiveness::DeadEdges dead_edges_;
};

/// Every word that a Load may put in its register, given its operand `a`. Nothing if it may read memory that
/// is not constant, or from more than `most` addresses.
std::optional<std::vector<uint64_t>> loaded_constants(const ir::Program& program, const ir::Instruction& load,
                                                      const bits::Value& base, size_t most);

}  // namespace bec::analysis
