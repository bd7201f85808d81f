#include "analysis/bit_liveness.h"

#include <algorithm>
#include <utility>

#include "analysis/worklist.h"

namespace bec::analysis {

template <typename Visit>
void BitLiveness::for_each_successor(Node node, Visit&& visit) const {
  const Nodes& next = graph_.next(node);
  if (graph_.callees(node).empty()) {
    const unsigned dead = node < dead_edges_.size() ? dead_edges_[node] : 0;
    for (size_t edge = 0; edge < next.size(); ++edge) {
      if (edge >= 2 || (dead >> edge & 1) == 0) visit(next[edge], ~uint64_t{0});
    }
    return;
  }
  // The registers live on entry to a callee are merged over all its callers. So they are used only for the
  // registers that the callee reads, and the others take their liveness from this call's return point.
  Summary any;
  for (const Node callee : graph_.callees(node)) {
    const Summary& summary = graph_.summary(callee);
    visit(callee, summary.read);
    any.passed |= summary.passed;
  }
  visit(next[0], any.passed);
}

BitLiveness::BitLiveness(const FlowGraph& graph, Rule rule, DeadEdges dead_edges)
    : graph_(graph),
      all_bits_(bits::low_mask(graph.program().width)),
      dead_edges_(std::move(dead_edges)),
      on_entry_(graph.size()),
      before_(graph.program().instructions.size()),
      after_(graph.program().instructions.size()) {
  const ir::Program& program = graph.program();
  LiveRegisterMap live(program.register_limit(), all_bits_);
  for (ir::Register reg = 0; reg < program.register_names.size(); ++reg) {
    if (reg != program.unused_register) live.set(reg, all_bits_);
  }
  live.copy_to(on_entry_[graph.outside()]);

  LiveRegisters found;
  Worklist worklist(graph.order().position, Direction::Backward);
  worklist.push_all();
  worklist.solve([&](Node node) {
    if (node == graph.outside()) return;
    on_leaving(node, live);
    if (graph.is_block(node)) walk_back(program.blocks[node], rule, live);

    live.copy_to(found);
    if (found == on_entry_[node]) return;
    on_entry_[node] = found;
    graph.push_previous(node, worklist);
  });
}

void BitLiveness::on_leaving(Node node, LiveRegisterMap& live) const {
  live.clear();
  for_each_successor(node, [&](Node target, uint64_t reaching) { live.add(on_entry_[target], reaching); });
}

void BitLiveness::walk_back(const ir::Block& block, Rule rule, LiveRegisterMap& live) {
  for (ir::InstructionId id = block.end; id-- > block.first;) {
    const ir::Instruction& instruction = graph_.program().instructions[id];
    const uint64_t result = live[instruction.result];
    instruction.for_each_write([&](ir::Register reg) { live.set(reg, 0); });
    after_[id] = {live[instruction.a.reg], live[instruction.b.reg], result};

    // Bits are only ever added, so the search ends whatever the rule.
    OperandBits& before = before_[id];
    const OperandBits needed = rule(id, after_[id], before);
    before.a |= needed.a;
    before.b |= needed.b;
    if (instruction.a.reg == instruction.b.reg) before.a = before.b = before.a | before.b;
    live.set(instruction.a.reg, before.a);
    live.set(instruction.b.reg, before.b);
    for (const ir::Register reg : instruction.implicit_reads) live.set(reg, all_bits_);
  }
}

uint64_t BitLiveness::on_entry(Node node, ir::Register reg) const {
  if ((on_entry_[node].whole & register_bit(reg)) != 0) return all_bits_;
  const uint64_t* mask = find_fact(on_entry_[node].others, reg);
  return mask != nullptr ? *mask : 0;
}

uint64_t BitLiveness::from(ir::BlockId block, ir::InstructionId first, ir::Register reg) const {
  if (const auto access = graph_.next_access(reg, first, graph_.program().blocks[block].end)) {
    const ir::Instruction& instruction = graph_.program().instructions[*access];
    if (std::ranges::count(instruction.implicit_reads, reg) != 0) return all_bits_;
    if (instruction.a.reg == reg) return before_[*access].a;
    return instruction.b.reg == reg ? before_[*access].b : 0;
  }
  uint64_t mask = 0;
  for_each_successor(block, [&](Node target, uint64_t reaching) {
    if ((register_bit(reg) & ~reaching) == 0) mask |= on_entry(target, reg);
  });
  return mask;
}

uint64_t BitLiveness::before(ir::InstructionId instruction, ir::Register reg) const {
  return from(graph_.block_of(instruction), instruction, reg);
}

uint64_t BitLiveness::after(ir::InstructionId instruction, ir::Register reg) const {
  const bool exits = graph_.program().instructions[instruction].kind == ir::Kind::Exit;
  return from(graph_.block_of(instruction), exits ? instruction : instruction + 1, reg);
}

BitLiveness find_relevant_bits(const FlowGraph& graph, Level level) {
  const ir::Program& program = graph.program();
  return {graph, [&](ir::InstructionId id, const LiveAfter& after, const OperandBits&) {
            const ir::Instruction& instruction = program.instructions[id];
            const OperandBits used =
                demanded_bits(instruction, immediates(instruction, program.width), after.result, level);
            return OperandBits{after.a | used.a, after.b | used.b};
          }};
}

}  // namespace bec::analysis
