#include "analysis/flow_graph.h"

#include <algorithm>

namespace bec::analysis {
namespace {

constexpr uint64_t all_registers = ~uint64_t{0};

/// The summary of `first` followed by `second`.
Summary sequence(const Summary& first, const Summary& second) {
  return {first.read | (first.passed & second.read), first.passed & second.passed,
          first.changed | second.changed};
}

}  // namespace

FlowGraph::FlowGraph(const ir::Program& program)
    : program_(program),
      next_(program.blocks.size() + program.functions.size() + 3),
      callees_(size()),
      previous_(size()),
      unknown_callers_(program.functions.size()),
      unresolved_jumps_(program.functions.size()),
      summaries_(size()),
      block_of_(program.instructions.size()),
      function_of_(program.blocks.size()),
      accesses_(program.register_limit()) {
  for (ir::BlockId block = 0; block < program.blocks.size(); ++block) connect_block(block);
  connect_functions();
  for (Node node = 0; node < size(); ++node) {
    for (const Node target : next_[node]) previous_[target].push_back(node);
    for (const Node target : callees_[node]) previous_[target].push_back(node);
  }
  order_nodes();
  summarise();
}

bool FlowGraph::forks(ir::BlockId block) const {
  return program_.last_of(block).kind == ir::Kind::Branch && !program_.blocks[block].unresolved &&
         next_[block].size() == 2 && next_[block][0] != next_[block][1];
}

std::optional<ir::InstructionId> FlowGraph::next_access(ir::Register reg, ir::InstructionId first,
                                                        ir::InstructionId end) const {
  // Most blocks are so short that reading them is quicker than searching.
  constexpr ir::InstructionId short_stretch = 8;
  if (end - first > short_stretch) {
    const auto access = std::ranges::lower_bound(accesses_[reg], first);
    return access != accesses_[reg].end() && *access < end ? std::optional(*access) : std::nullopt;
  }
  for (ir::InstructionId id = first; id < end; ++id) {
    bool accesses = false;
    const auto check = [&](ir::Register accessed) { accesses |= accessed == reg; };
    program_.instructions[id].for_each_read(check);
    program_.instructions[id].for_each_write(check);
    if (accesses) return id;
  }
  return std::nullopt;
}

void FlowGraph::connect_block(ir::BlockId id) {
  const ir::Block& block = program_.blocks[id];
  std::fill(block_of_.begin() + block.first, block_of_.begin() + block.end, id);
  function_of_[id] = block.function;
  const ir::Kind kind = program_.last_of(id).kind;
  Nodes& next = next_[id];
  next = block.successors;
  for (const ir::BlockId successor : block.successors) {
    const ir::FunctionId function = program_.blocks[successor].function;
    if (function != block.function) next_[exit_of(function)].push_back(exit_of(block.function));
  }

  if (kind == ir::Kind::Return) {
    next.push_back(exit_of(block.function));
  } else if (kind == ir::Kind::Call) {
    if (next.empty()) next.push_back(outside());
    for (const ir::BlockId callee : block.callees) {
      callees_[id].push_back(callee);
      next_[exit_of(program_.blocks[callee].function)].push_back(next[0]);
    }
    if (block.unresolved || (block.callees.empty() && !program_.last_of(id).is_indirect())) {
      callees_[id].push_back(program_.last_of(id).is_indirect() ? pointer_entry() : outside());
      next_[pointer_exit()].push_back(next[0]);
    }
  } else if (block.is_tail_call) {
    next.push_back(pointer_entry());
    next_[pointer_exit()].push_back(exit_of(block.function));
  } else if (block.unresolved) {
    next.push_back(outside());
    if (program_.last_of(id).is_indirect()) {
      unresolved_jumps_[block.function] = true;
      next_[pointer_exit()].push_back(exit_of(block.function));
    }
  }
}

void FlowGraph::connect_functions() {
  if (!program_.closed || next_[pointer_exit()].empty()) next_[pointer_exit()].push_back(outside());
  for (ir::FunctionId id = 0; id < program_.functions.size(); ++id) {
    const ir::Function& function = program_.functions[id];
    Nodes& resumes = next_[exit_of(id)];
    if (function.address_taken) {
      next_[pointer_entry()].push_back(function.first);
      resumes.push_back(pointer_exit());
    }
    unknown_callers_[id] = function.entry_point || function.address_taken || resumes.empty();
    if (function.entry_point || resumes.empty()) resumes.push_back(outside());
    std::ranges::sort(resumes);
    resumes.erase(std::unique(resumes.begin(), resumes.end()), resumes.end());
  }
  if (!program_.closed || next_[pointer_entry()].empty()) next_[pointer_entry()].push_back(outside());
}

void FlowGraph::order_nodes() {
  std::vector<Nodes> edges(size());
  for (Node node = 0; node < program_.blocks.size(); ++node) {
    edges[node] = next_[node];
    edges[node].insert(edges[node].end(), callees_[node].begin(), callees_[node].end());
  }
  order_ = ir::loop_order(edges);
}

void FlowGraph::push_previous(Node node, Worklist& worklist) const {
  for (const Node earlier : previous_[node]) {
    const bool starts_over =
        order_.position[earlier] > order_.position[node] && !in_one_function(earlier, node);
    starts_over ? worklist.push_later(earlier) : worklist.push(earlier);
  }
}

Summary FlowGraph::summary_after(Node node) const {
  const auto either = [&](const Nodes& nodes) {
    Summary any;
    for (const Node other : nodes) {
      const Summary& one = summaries_[other];
      any = {any.read | one.read, any.passed | one.passed, any.changed | one.changed};
    }
    return any;
  };
  return callees_[node].empty() ? either(next_[node]) : sequence(either(callees_[node]), either(next_[node]));
}

/// Records the block's accesses, and returns its own summary.
Summary FlowGraph::scan_block(const ir::Block& block) {
  Summary summary{0, all_registers};
  for (ir::InstructionId id = block.first; id < block.end; ++id) {
    const ir::Instruction& instruction = program_.instructions[id];
    const auto record = [&](ir::Register reg) {
      if (accesses_[reg].empty() || accesses_[reg].back() != id) accesses_[reg].push_back(id);
      return register_bit(reg);
    };
    instruction.for_each_read([&](ir::Register reg) { summary.read |= summary.passed & record(reg); });
    instruction.for_each_write([&](ir::Register reg) { summary.passed &= ~record(reg); });
    instruction.for_each_change([&](ir::Register reg) { summary.changed |= register_bit(reg); });
  }
  return summary;
}

void FlowGraph::summarise() {
  std::vector<Summary> own(size(), {0, all_registers});
  for (Node node = 0; is_block(node); ++node) own[node] = scan_block(program_.blocks[node]);
  own[outside()] = {all_registers, all_registers, all_registers};

  Worklist worklist(order_.position, Direction::Backward);
  worklist.push_all();
  worklist.solve([&](Node node) {
    const bool ends = is_exit(node) || node == outside();
    const Summary summary = ends ? own[node] : sequence(own[node], summary_after(node));
    if (summary == summaries_[node]) return;
    summaries_[node] = summary;
    push_previous(node, worklist);
  });
}

}  // namespace bec::analysis
