#pragma once

#include <cstdint>
#include <vector>

#include "analysis/flow_graph.h"

namespace bec::analysis {

/// A value described as what some register held when the activation began, plus an offset.
struct SymbolicValue {
  ir::Register base = ir::no_register;  ///< `no_register` if there is no such description.
  int32_t offset = 0;

  bool is_known() const { return base != ir::no_register; }
  bool operator==(const SymbolicValue&) const = default;
};

/// Finds the registers that each call preserves, and the stack slots that only their own function can reach.
///
/// It assumes that, in the fault-free run, a function reads from its frame only what it wrote itself, unless
/// an address in the frame escapes. Even then, the saved copies of registers are taken to be intact.
class Frames {
 public:
  /// Slots are numbered within their function.
  static constexpr unsigned most_slots = 64;
  static constexpr uint8_t no_slot = 0xff;

  /// `graph` must outlive the result.
  explicit Frames(const FlowGraph& graph);
  /// Answers only for these functions and their calls, which is much faster in a large program.
  Frames(const FlowGraph& graph, const std::vector<ir::FunctionId>& functions);

  /// Whether an activation that begins at `callee` may return.
  bool returns(Node callee) const;

  /// What `reg` holds when that activation returns.
  SymbolicValue on_return(Node callee, ir::Register reg) const;

  /// The private slot that a Load or Store accesses in full.
  uint8_t slot(ir::InstructionId instruction) const { return slots_[instruction]; }

 private:
  class Solver;

  struct Save {
    int32_t place;  ///< From the stack pointer on entry.
    SymbolicValue content;

    bool operator==(const Save&) const = default;
  };

  struct State {
    bool reached = false;
    std::vector<SymbolicValue> registers;
    std::vector<Save> saves;
  };

  const State& exit_state(Node callee) const;

  const FlowGraph& graph_;
  std::vector<State> states_;  ///< By node. Only those of junctions are kept.
  std::vector<uint8_t> slots_;
};

}  // namespace bec::analysis
