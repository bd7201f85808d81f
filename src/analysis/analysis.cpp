#include "analysis/analysis.h"

#include <algorithm>

#include "analysis/bit_liveness.h"
#include "analysis/flow_graph.h"
#include "analysis/link_rules.h"
#include "analysis/values.h"

namespace bec::analysis {
namespace {

Liveness with(const Liveness& liveness, uint64_t more) {
  return {liveness.relevant | more, liveness.demanded | more, liveness.exposed | more};
}

OperandLiveness with(const OperandLiveness& operand, uint64_t more) {
  return {operand.present, operand.survives, with(operand.liveness, more),
          operand.relevant_on_other_edge | more};
}

}  // namespace

/// Each member is computed from those before it.
struct Analysis::Facts {
  Level level;
  FlowGraph graph;
  BitLiveness relevant;
  Values values;
  BitLiveness demanded;
  BitLiveness exposed;

  Facts(const ir::Program& program, Level chosen_level)
      : level(chosen_level),
        graph(program),
        relevant(find_relevant_bits(graph, level)),
        values(graph, relevant, level),
        demanded(
            graph, [this](ir::InstructionId id, const LiveAfter& after, auto&) { return demand(id, after); },
            values.dead_edges()),
        exposed(graph, [this](auto... arguments) { return expose(arguments...); }, values.dead_edges()) {}

  const ir::Instruction& instruction(ir::InstructionId id) const { return graph.program().instructions[id]; }

  bool forks(ir::InstructionId id) const {
    return instruction(id).kind == ir::Kind::Branch && graph.forks(graph.block_of(id));
  }

  OperandBits demand(ir::InstructionId id, const LiveAfter& after) const {
    const OperandBits used = demanded_bits(instruction(id), values.operands(id), after.result, level);
    return {after.a | used.a, after.b | used.b};
  }

  /// The liveness of an operand or of the result, chosen by `which`.
  Liveness liveness(ir::InstructionId id, uint64_t LiveAfter::* which, const LiveAfter& exposed_after) const {
    return {relevant.after(id).*which, demanded.after(id).*which, exposed_after.*which};
  }

  OperandBits expose(ir::InstructionId id, const LiveAfter& after, const OperandBits& known) const {
    // A flip is exposed if it remains in a bit that is exposed afterwards, and masked if its bit is not
    // demanded. Only the other bits need the flip rules.
    const ir::Instruction& current = instruction(id);
    OperandBits found{known.a | after.a, known.b | after.b};
    const uint64_t open_a = current.a.is_register() ? demanded.before(id).a & ~found.a : 0;
    const uint64_t open_b = has_own_b(current) ? demanded.before(id).b & ~found.b : 0;
    if ((open_a | open_b) == 0) return found;

    const FlipRules rules(current, values.operands(id), level);
    const Liveness result = liveness(id, &LiveAfter::result, after);
    const auto unmasked = [&](Side side, uint64_t open, const Liveness& source) {
      bits::for_each_bit(open, [&](unsigned bit) {
        if (is_masked(rules, rules.effect(side, bit), bits::bit(bit), source, result)) open ^= bits::bit(bit);
      });
      return open;
    };
    return {found.a | unmasked(Side::A, open_a, liveness(id, &LiveAfter::a, after)),
            found.b | unmasked(Side::B, open_b, liveness(id, &LiveAfter::b, after))};
  }

  static bool has_own_b(const ir::Instruction& current) {
    return current.b.is_register() && current.b.reg != current.a.reg;
  }

  OperandLiveness source(ir::InstructionId id, Side side, std::optional<bool> taken) const {
    const ir::Instruction& current = instruction(id);
    const ir::Register reg = side == Side::A ? current.a.reg : current.b.reg;
    if (side == Side::A ? !current.a.is_register() : !has_own_b(current)) return {};
    if (std::ranges::count(current.implicit_reads, reg) != 0) return {};
    if (taken) {
      const Nodes& next = graph.next(graph.block_of(id));
      const Node along = next[*taken ? 1 : 0];
      return {true,
              true,
              {relevant.on_entry(along, reg), demanded.on_entry(along, reg), exposed.on_entry(along, reg)},
              relevant.on_entry(next[*taken ? 0 : 1], reg)};
    }
    bool survives = true;
    current.for_each_write([&](ir::Register written) { survives &= written != reg; });
    const Liveness after = liveness(id, side == Side::A ? &LiveAfter::a : &LiveAfter::b, exposed.after(id));
    return {true, survives, after, after.relevant};
  }
};

Analysis::Analysis(const ir::Program& program, Level level)
    : facts_(std::make_unique<Facts>(program, level)) {}

Analysis::~Analysis() = default;

const ir::Program& Analysis::program() const { return facts_->graph.program(); }

const FlowGraph& Analysis::graph() const { return facts_->graph; }

OperandLinks Analysis::operand_links(ir::InstructionId instruction, Edge edge) const {
  return operand_links(instruction, edge, {});
}

OperandLinks Analysis::operand_links(ir::InstructionId instruction, Edge edge,
                                     const LiveAfter& also_live) const {
  const Facts& facts = *facts_;
  std::optional<bool> taken;
  if (facts.level == Level::Bit && facts.forks(instruction)) taken = edge == Edge::Taken;
  const OperandLiveness a = with(facts.source(instruction, Side::A, taken), also_live.a);
  const OperandLiveness b = with(facts.source(instruction, Side::B, taken), also_live.b);
  const FlipRules rules(facts.instruction(instruction), facts.values.operands(instruction), facts.level,
                        taken);
  const Liveness result = facts.liveness(instruction, &LiveAfter::result, facts.exposed.after(instruction));
  return link_operands(rules, a, b, with(result, also_live.result), program().width, facts.level);
}

Links Analysis::links(ir::InstructionId instruction, ir::Register reg, Edge edge) const {
  const ir::Instruction& current = facts_->instruction(instruction);
  if (reg != current.a.reg && reg != current.b.reg) return {};
  const OperandLinks both = operand_links(instruction, edge);
  return reg == current.a.reg ? both.a : both.b;
}

bool Analysis::may_leave(ir::InstructionId instruction, Edge edge) const {
  if (facts_->instruction(instruction).kind != ir::Kind::Branch) return edge == Edge::Next;
  const unsigned dead = facts_->values.dead_edges()[graph().block_of(instruction)];
  return (dead & (edge == Edge::Taken ? 2U : 1U)) == 0;
}

uint64_t Analysis::relevant_before(ir::InstructionId instruction, ir::Register reg) const {
  return facts_->relevant.before(instruction, reg);
}

uint64_t Analysis::exposed_after(ir::InstructionId instruction, ir::Register reg) const {
  return facts_->exposed.after(instruction, reg);
}

uint64_t Analysis::exposed_before(ir::InstructionId instruction, ir::Register reg) const {
  return facts_->exposed.before(instruction, reg);
}

bits::Value Analysis::value_before(ir::InstructionId instruction, ir::Register reg) const {
  const ir::Instruction& current = facts_->instruction(instruction);
  const Operands& operands = facts_->values.operands(instruction);
  if (reg == current.a.reg) return operands.a;
  return reg == current.b.reg ? operands.b : bits::Value::unknown(program().width);
}

bits::Value Analysis::result_value(ir::InstructionId instruction) const {
  return facts_->values.result(instruction);
}

bool Analysis::admits(ir::InstructionId instruction, ir::Register reg, uint64_t value) const {
  return value_before(instruction, reg).admits(value);
}

bool Analysis::allows_transfer(ir::InstructionId instruction, uint64_t target) const {
  const auto landing = program().instruction_at_pc(target);
  if (!landing) return false;
  const ir::Block& from = program().blocks[graph().block_of(instruction)];
  const ir::BlockId to = graph().block_of(*landing);
  const ir::FunctionId function = program().blocks[to].function;
  const bool calls = facts_->instruction(instruction).kind == ir::Kind::Call;
  if (from.unresolved && !calls && !from.is_tail_call && function == from.function) return true;
  if (program().blocks[to].first != *landing) return false;
  if (std::ranges::count(calls ? from.callees : from.successors, to) != 0) return true;
  return from.unresolved && program().functions[function].address_taken &&
         program().functions[function].first == to;
}

}  // namespace bec::analysis
