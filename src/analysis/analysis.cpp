#include "analysis/analysis.h"

#include <algorithm>

#include "analysis/bit_liveness.h"
#include "analysis/flow_graph.h"
#include "analysis/link_memo.h"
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
  std::optional<Frames> frames;  ///< They move on into `values`.
  BitLiveness relevant;
  Values values;
  BitLiveness demanded;
  BitLiveness exposed;

  Facts(const ir::Program& program, Level chosen_level, RunBoth run_both)
      : level(chosen_level),
        graph(program),
        relevant(find_relevant_bits_and_frames(run_both)),
        values(graph, std::move(*frames), relevant, level),
        demanded(
            graph, [this](ir::InstructionId id, const LiveAfter& after, auto&) { return demand(id, after); },
            values.dead_edges()),
        exposed(graph, [this](auto... arguments) { return expose(arguments...); }, values.dead_edges()) {}

  BitLiveness find_relevant_bits_and_frames(RunBoth run_both) {
    std::optional<BitLiveness> found;
    run_both([&] { found.emplace(find_relevant_bits(graph, level)); }, [&] { frames.emplace(graph); });
    return std::move(*found);
  }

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

    const OperandBits masked = link(id, std::nullopt, after, {}).masked;
    return {found.a | (open_a & ~masked.a), found.b | (open_b & ~masked.b)};
  }

  const LinkedOperands& link(ir::InstructionId id, std::optional<bool> taken, const LiveAfter& exposed_after,
                             const LiveAfter& also_live) const {
    return memoised_links(instruction(id), values.operands(id), level, taken,
                          with(source(id, Side::A, taken, exposed_after), also_live.a),
                          with(source(id, Side::B, taken, exposed_after), also_live.b),
                          with(liveness(id, &LiveAfter::result, exposed_after), also_live.result));
  }

  const LinkedOperands& link(ir::InstructionId id, Edge edge, const LiveAfter& also_live) const {
    const auto taken = level == Level::Bit && forks(id) ? std::optional(edge == Edge::Taken) : std::nullopt;
    return link(id, taken, exposed.after(id), also_live);
  }

  static bool has_own_b(const ir::Instruction& current) {
    return current.b.is_register() && current.b.reg != current.a.reg;
  }

  OperandLiveness source(ir::InstructionId id, Side side, std::optional<bool> taken,
                         const LiveAfter& exposed_after) const {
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
    const Liveness after = liveness(id, side == Side::A ? &LiveAfter::a : &LiveAfter::b, exposed_after);
    return {true, survives, after, after.relevant};
  }
};

Analysis::Analysis(const ir::Program& program, Level level)
    : Analysis(program, level, [](auto first, auto second) { first(), second(); }) {}

Analysis::Analysis(const ir::Program& program, Level level, RunBoth run_both)
    : facts_(std::make_unique<Facts>(program, level, run_both)) {}

Analysis::~Analysis() = default;

const ir::Program& Analysis::program() const { return facts_->graph.program(); }

const FlowGraph& Analysis::graph() const { return facts_->graph; }

OperandLinks Analysis::operand_links(ir::InstructionId instruction, Edge edge) const {
  return operand_links(instruction, edge, {});
}

OperandLinks Analysis::operand_links(ir::InstructionId instruction, Edge edge,
                                     const LiveAfter& also_live) const {
  return facts_->link(instruction, edge, also_live).links;
}

OperandBits Analysis::own_bits(ir::InstructionId instruction, Edge edge) const {
  return facts_->link(instruction, edge, {}).own;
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

const BitLiveness& Analysis::exposed() const { return facts_->exposed; }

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
