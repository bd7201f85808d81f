#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "analysis/worklist.h"
#include "bits/word.h"
#include "ir/loop_order.h"
#include "ir/program.h"

namespace bec::analysis {

/// A block, or one of the junctions that FlowGraph adds after them.
using Node = uint32_t;
using Nodes = ir::Edges;

/// Summaries cover only the first registers, which include all of a real machine's. Nothing is assumed of the
/// others.
inline constexpr ir::Register summarised_registers = 64;

/// A set of summarised registers that has only this one, or none if it is not summarised.
constexpr uint64_t register_bit(ir::Register reg) { return reg < summarised_registers ? bits::bit(reg) : 0; }

/// What the code from some point to the end of its activation does with registers. It is taken from the
/// code, never from a calling convention.
struct Summary {
  uint64_t read = 0;     ///< May be read before it is written.
  uint64_t passed = 0;   ///< May reach the return unwritten.
  uint64_t changed = 0;  ///< May be written.

  bool reads(ir::Register reg) const { return reg >= summarised_registers || (read >> reg & 1) != 0; }
  bool passes(ir::Register reg) const { return reg >= summarised_registers || (passed >> reg & 1) != 0; }
  bool changes(ir::Register reg) const { return reg >= summarised_registers || (changed >> reg & 1) != 0; }
  bool operator==(const Summary&) const = default;
};

/// The program's blocks, with junctions that stand for returns and for unknown targets, so that the number
/// of edges stays linear.
class FlowGraph {
 public:
  /// `program` must outlive the graph.
  explicit FlowGraph(const ir::Program& program);

  const ir::Program& program() const { return program_; }
  size_t size() const { return next_.size(); }
  bool is_block(Node node) const { return node < program_.blocks.size(); }
  bool in_one_function(Node x, Node y) const {
    return is_block(x) && is_block(y) && function_of_[x] == function_of_[y];
  }
  ir::BlockId block_of(ir::InstructionId instruction) const { return block_of_[instruction]; }

  /// Where the returns of a function meet. It leads to where its callers resume, and to the exits of the
  /// functions that jump into it.
  Node exit_of(ir::FunctionId function) const { return program_.blocks.size() + function; }
  /// Leads to every address-taken function.
  Node pointer_entry() const { return size() - 3; }
  /// Where the returns of the address-taken functions meet.
  Node pointer_exit() const { return size() - 2; }
  /// Code that we cannot see, and which may read every register.
  Node outside() const { return size() - 1; }
  bool is_unknown_code(Node node) const { return node == pointer_entry() || node == outside(); }
  bool is_exit(Node node) const { return !is_block(node) && !is_unknown_code(node); }

  /// Where control goes on. For a call, that is the one node where it resumes.
  const Nodes& next(Node node) const { return next_[node]; }
  /// Empty unless the node ends in a call.
  const Nodes& callees(Node node) const { return callees_[node]; }
  /// The nodes that have this one in `next` or `callees`.
  const Nodes& previous(Node node) const { return previous_[node]; }

  /// Whether a block ends in a branch with two different edges, which are then `next`: not taken, and taken.
  bool forks(ir::BlockId block) const;
  /// Whether a function may be entered by code that we cannot see.
  bool has_unknown_callers(ir::FunctionId function) const { return unknown_callers_[function]; }
  /// Whether a function has a jump that may land on any of its instructions.
  bool has_unresolved_jump(ir::FunctionId function) const { return unresolved_jumps_[function]; }

  /// Callers come before their callees in this order, which ignores the edges of returns.
  const ir::LoopOrder& order() const { return order_; }
  /// Puts the predecessors of `node` on the worklist of a backward analysis.
  void push_previous(Node node, Worklist& worklist) const;

  const Summary& summary(Node node) const { return summaries_[node]; }

  /// The first instruction from `first` up to `end` that reads or writes a register.
  std::optional<ir::InstructionId> next_access(ir::Register reg, ir::InstructionId first,
                                               ir::InstructionId end) const;

 private:
  void connect_block(ir::BlockId id);
  void connect_functions();
  void order_nodes();
  Summary scan_block(const ir::Block& block);
  void summarise();
  Summary summary_after(Node node) const;

  const ir::Program& program_;
  std::vector<Nodes> next_;
  std::vector<Nodes> callees_;
  std::vector<Nodes> previous_;
  std::vector<bool> unknown_callers_;
  std::vector<bool> unresolved_jumps_;
  ir::LoopOrder order_;
  std::vector<Summary> summaries_;
  std::vector<ir::BlockId> block_of_;
  std::vector<ir::FunctionId> function_of_;  ///< By block. The solvers ask so often that it must be compact.
  std::vector<std::vector<ir::InstructionId>> accesses_;  ///< By register, in rising order.
};

}  // namespace bec::analysis
