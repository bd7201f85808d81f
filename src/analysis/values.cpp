#include "analysis/values.h"

#include <algorithm>
#include <utility>

#include "analysis/flag_conditions.h"
#include "analysis/register_map.h"
#include "analysis/widening.h"
#include "analysis/worklist.h"
#include "ir/evaluate.h"

namespace bec::analysis {
namespace {

using bits::Value;
using ir::Kind;

/// The registers and slots of which something is known. It is empty at a point that no run reaches.
using State = std::optional<SparseFacts<Value>>;

/// A loop is followed exactly at first. Then its ranges are widened to thresholds, and after that without
/// limit.
constexpr unsigned exact_iterations = 1;
constexpr unsigned threshold_iterations = 8;
/// This bounds the work in loop nests, where an inner loop starts again in each iteration of the outer ones.
constexpr unsigned max_iterations = 60;
/// How many blocks at each end of a loop are searched for the tests that end it.
constexpr uint32_t searched_blocks = 32;
constexpr size_t largest_table = 256;

/// Whether truncating to `width` bits and extending the sign again changes no word of the set.
bool fits(const Value& value, unsigned width) {
  const Value range = Value::unknown(width);
  return value.min() >= range.min() && value.max() <= range.max();
}

/// Combines the facts that `state` and `incoming` both have, and drops the others. Returns whether `state`
/// changed.
template <typename Combine>
bool merge(State& state, const SparseFacts<Value>& incoming, Combine&& combine) {
  if (!state) {
    state = incoming;
    return true;
  }
  bool changed = false;
  auto other = incoming.begin();
  auto kept = state->begin();
  for (const auto& [reg, old] : *state) {
    while (other != incoming.end() && other->reg < reg) ++other;
    const bool shared = other != incoming.end() && other->reg == reg;
    if (shared && other->fact == old) {
      *kept++ = *other;
      continue;
    }
    const Value value = shared ? combine(old, other->fact) : Value::unknown(old.width());
    changed |= value != old;
    if (!value.is_unknown()) *kept++ = {reg, value};
  }
  state->erase(kept, state->end());
  return changed;
}

}  // namespace

class Values::Solver {
 public:
  /// Takes the whole program if `relevant` is given, and else each function by itself.
  Solver(Values& values, const FlowGraph& graph, Frames frames, const BitLiveness* relevant, Level level)
      : values_(values),
        graph_(graph),
        program_(graph.program()),
        position_(graph.order().position),
        relevant_(relevant),
        level_(level),
        frames_(std::move(frames)),
        first_slot_(program_.register_limit()),
        unknown_(Value::unknown(program_.width)),
        known_(first_slot_ + Frames::most_slots, unknown_),
        on_entry_(graph.size()),
        looping_back_(graph.size()),
        returned_(graph.size()),
        loops_(graph.size()),
        stable_operands_(graph.size()),
        conditions_(graph.size()),
        node_at_(graph.size()),
        worklist_(position_, Direction::Forward) {
    for (Node node = 0; node < graph.size(); ++node) node_at_[position_[node]] = node;
  }

  void run(const std::vector<Node>& roots) && {
    // Callees are visited after their callers, so the first pass assumes nothing about returned values.
    for (const Node root : roots) {
      on_entry_[root].emplace();
      worklist_.push(root);
    }
    worklist_.solve([&](Node node) { visit(node); });

    // A narrowing pass follows, which is sound because it starts from sound facts. It uses the returned
    // values, and recovers precision that widening lost.
    for (Node node = 0; node < graph_.size(); ++node) {
      if (graph_.is_exit(node)) returned_[node] = std::move(on_entry_[node]);
    }
    on_entry_ = std::move(looping_back_);
    narrowing_ = true;
    for (const Node root : roots) on_entry_[root].emplace();
    for (const Node node : node_at_) {
      if (!graph_.is_block(node)) continue;
      if (on_entry_[node]) {
        visit(node);
      } else if (values_.reached_[node]) {
        mark_unreached(node);
      }
      on_entry_[node].reset();
    }
  }

 private:
  struct Loop {
    uint8_t iterations = 0;  ///< Counted since the state on entry to the loop last changed.
    uint8_t total_iterations = 0;
  };

  /// Drops the facts of a block that the first pass reached but the more precise second pass does not.
  void mark_unreached(Node block) {
    values_.reached_[block] = false;
    for (ir::InstructionId id = program_.blocks[block].first; id < program_.blocks[block].end; ++id)
      values_.facts_of(id) = {immediates(program_.instructions[id], program_.width), unknown_};
  }

  void visit(Node node) {
    if (!graph_.is_block(node)) return propagate_returns(node);
    const ir::Block& block = program_.blocks[node];
    // An unresolved jump may land between a comparison and its branch.
    if (!values_.reached_[node] && graph_.forks(node) && !graph_.has_unresolved_jump(block.function))
      conditions_[node] = condition_of(program_, block);
    values_.reached_[node] = true;
    known_.clear();
    copies_.clear();
    for (const auto& [reg, value] : *on_entry_[node]) known_.set(reg, value);
    const Operands tested_before = tested_by(node);
    for (ir::InstructionId id = block.first; id < block.end; ++id) {
      if (graph_.has_unresolved_jump(block.function)) known_.clear();
      step(id);
    }

    if (!graph_.callees(node).empty()) return call(node);
    if (level_ == Level::Bit && graph_.forks(node)) return fork(node, tested_before);
    for (const Node next : graph_.next(node)) leave(node, next);
  }

  /// A function that jumps into another returns whatever that one returns.
  void propagate_returns(Node exit) {
    for (const Node next : graph_.next(exit)) {
      if (graph_.is_exit(next) && merge_exactly(on_entry_[next], SparseFacts<Value>(*on_entry_[exit]))) {
        worklist_.push_later(next);
      }
    }
  }

  void step(ir::InstructionId id) {
    const ir::Instruction& instruction = program_.instructions[id];
    Operands& operands = values_.facts_of(id).operands;
    if (instruction.a.is_register()) operands.a = known_[instruction.a.reg];
    if (instruction.b.is_register()) operands.b = known_[instruction.b.reg];
    const ir::Register slot = slot_of(id);

    Value result = unknown_;
    if (instruction.kind == Kind::Compute) {
      result = compute(instruction, operands);
    } else if (instruction.kind == Kind::Load && instruction.is_explicit()) {
      result = extend_result(instruction, program_.width, load(instruction, operands.a, slot));
    } else if (instruction.kind == Kind::Call) {
      result = Value::constant(instruction.next_address(), program_.width);
    } else if (instruction.kind == Kind::Store && slot != ir::no_register) {
      write(slot, operands.b.truncated(instruction.width).sign_extended(program_.width));
      if (instruction.b.is_register() && fits(operands.b, instruction.width))
        remember_copy(slot, instruction.b.reg);
    }
    if (level_ == Level::Paper) result = Value(result.bits());
    values_.facts_of(id).result = result;
    instruction.for_each_change(
        [&](ir::Register reg) { write(reg, reg == instruction.result ? result : unknown_); });
    if (instruction.result == ir::no_register) return;
    const ir::Register original = copied_from(instruction, operands, slot);
    if (original != ir::no_register && original != instruction.result)
      remember_copy(instruction.result, original);
  }

  /// Slots are numbered after the registers, and hold their content sign-extended.
  ir::Register slot_of(ir::InstructionId id) const {
    const uint8_t slot = frames_.slot(id);
    return slot == Frames::no_slot || level_ == Level::Paper ? ir::no_register : first_slot_ + slot;
  }

  Value load(const ir::Instruction& instruction, const Value& base, ir::Register slot) const {
    if (slot != ir::no_register) return known_[slot].truncated(instruction.width);
    const auto words =
        level_ == Level::Bit ? loaded_constants(program_, instruction, base, largest_table) : std::nullopt;
    if (!words) return Value::unknown(instruction.width);
    Value any = Value::constant(words->front(), instruction.width);
    for (const uint64_t word : *words) any = join(any, Value::constant(word, instruction.width));
    return any;
  }

  /// The register or slot that the result is equal to, if any.
  ir::Register copied_from(const ir::Instruction& instruction, const Operands& operands,
                           ir::Register slot) const {
    const bool whole = instruction.width == program_.width;
    if (instruction.kind == Kind::Load) return whole || !instruction.zero_extends ? slot : ir::no_register;
    if (instruction.kind != Kind::Compute) return ir::no_register;
    const bool adds_zero = instruction.op == ir::Op::Add && operands.b == Value::constant(0, program_.width);
    if (instruction.op != ir::Op::Move && !adds_zero) return ir::no_register;
    return whole || (!instruction.zero_extends && fits(operands.a, instruction.width)) ? instruction.a.reg
                                                                                       : ir::no_register;
  }

  void write(ir::Register reg, const Value& value) {
    known_.set(reg, value);
    std::erase_if(copies_, [&](const auto& pair) { return pair.first == reg || pair.second == reg; });
  }

  void remember_copy(ir::Register copy, ir::Register original) {
    constexpr size_t most_copies = 8;
    if (copies_.size() == most_copies) copies_.erase(copies_.begin());
    copies_.emplace_back(copy, original);
  }

  /// What the block's branch compares, through flags if it tests those.
  Operands tested_by(Node block) const {
    const std::optional<FlagCondition>& condition = conditions_[block];
    if (!condition) return values_.operands(program_.blocks[block].end - 1);
    const auto value_of = [&](const FlagCondition::Term& term) {
      if (!term.read_by) return Value::constant(term.constant, program_.width);
      const Operands& operands = values_.operands(*term.read_by);
      return term.is_a ? operands.a : operands.b;
    };
    return {value_of(condition->a), value_of(condition->b)};
  }

  void fork(Node block, const Operands& tested_before) {
    const ir::Instruction& branch = program_.last_of(block);
    const Operands& direct = values_.operands(program_.blocks[block].end - 1);
    const Operands tested = tested_by(block);
    stable_operands_[block] = {tested.a == tested_before.a, tested.b == tested_before.b};
    const std::optional<FlagCondition>& condition = conditions_[block];
    for (const unsigned edge : {0U, 1U}) {
      const auto assumed = assume(branch.op, edge == 1, direct.truncated(branch.width));
      const auto compared = condition ? assume(condition->op, edge == 1, tested) : assumed;
      if (!assumed || !compared) {
        if (narrowing_) values_.dead_edges_[block] |= 1U << edge;
        continue;
      }
      if (branch.width == program_.width) {
        narrow(branch.a.reg, assumed->a);
        narrow(branch.b.reg, assumed->b);
      }
      if (condition) {
        narrow(condition->a.holder, compared->a);
        narrow(condition->b.holder, compared->b);
      }
      leave(block, graph_.next(block)[edge]);
      // What holds on this edge need not hold on the other.
      for (; !undo_log_.empty(); undo_log_.pop_back())
        known_.set(undo_log_.back().reg, undo_log_.back().fact);
    }
  }

  /// Narrows a register, and whatever is known to be equal to it.
  void narrow(ir::Register reg, const Value& value) {
    if (reg == ir::no_register) return;
    const auto narrowed = meet(known_[reg], value);
    if (!narrowed || *narrowed == known_[reg]) return;
    undo_log_.push_back({reg, known_[reg]});
    known_.set(reg, *narrowed);
    for (const auto& [copy, original] : copies_) {
      if (copy == reg || original == reg) narrow(copy == reg ? original : copy, value);
    }
  }

  void call(Node block) {
    const Node resume = graph_.next(block)[0];
    for (const Node callee : graph_.callees(block)) {
      if (graph_.is_block(callee)) {
        outgoing_.clear();
        known_.for_each([&](ir::Register reg, const Value& value) {
          if (reg < first_slot_ && graph_.summary(callee).reads(reg)) outgoing_.push_back({reg, value});
        });
        flow(block, callee);
      }
      if (!frames_.returns(callee)) continue;
      send(block, resume, [&](ir::Register reg) { return after_call(callee, reg); });
    }
  }

  Value after_call(Node callee, ir::Register reg) const {
    if (const SymbolicValue symbolic = frames_.on_return(callee, reg); symbolic.is_known()) {
      if (symbolic.offset == 0) return known_[symbolic.base];
      return evaluate(ir::Op::Add, {known_[symbolic.base], Value::constant(symbolic.offset, program_.width)});
    }
    if (!graph_.is_block(callee)) return unknown_;
    const State& returned = returned_[graph_.exit_of(program_.blocks[callee].function)];
    const Value* value = returned ? find_fact(*returned, reg) : nullptr;
    return value != nullptr ? *value : unknown_;
  }

  void leave(Node block, Node next) {
    send(block, next, [&](ir::Register reg) -> const Value& { return known_[reg]; });
  }

  /// Sends the slots, and the `value_of` each register that matters, along an edge that is no call.
  template <typename ValueOf>
  void send(Node block, Node next, ValueOf&& value_of) {
    outgoing_.clear();
    const auto add = [&](ir::Register reg) {
      if (const Value& value = value_of(reg); value != unknown_) outgoing_.push_back({reg, value});
    };
    if (relevant_ == nullptr) {
      const Summary& summary = graph_.summary(next);
      bits::for_each_bit(summary.read & bits::low_mask(first_slot_), add);
    } else if (!graph_.is_unknown_code(next)) {
      relevant_->on_entry(next).for_each(add);
    }
    if (graph_.in_one_function(block, next)) {
      known_.for_each([&](ir::Register reg, const Value& value) {
        if (reg >= first_slot_) outgoing_.push_back({reg, value});
      });
    }
    flow(block, next);
  }

  bool merge_exactly(State& state, const SparseFacts<Value>& incoming) const {
    return merge(state, incoming, [&](const Value& old, const Value& value) {
      return level_ == Level::Paper ? Value(join(old.bits(), value.bits())) : join(old, value);
    });
  }

  /// Sends `outgoing_` along an edge.
  void flow(Node from, Node to) {
    if (relevant_ == nullptr && !graph_.in_one_function(from, to)) return;
    if (!graph_.is_block(to)) {
      // Unknown code may return in place of the function that jumped to it, with any values.
      const Node exit = graph_.is_unknown_code(to) ? graph_.exit_of(program_.blocks[from].function) : to;
      if (!narrowing_ && merge_exactly(on_entry_[exit], outgoing_)) worklist_.push_later(exit);
      return;
    }
    const bool loops_back = position_[to] <= position_[from];
    if (narrowing_) {
      if (!loops_back) merge_exactly(on_entry_[to], outgoing_);
      return;
    }
    if (loops_back) merge_exactly(looping_back_[to], outgoing_);
    if (loops_back && level_ == Level::Bit ? merge_widening(to) : merge_exactly(on_entry_[to], outgoing_)) {
      if (!loops_back) loops_[to].iterations = 0;
      worklist_.push(to);
    }
  }

  bool merge_widening(Node header) {
    Loop& loop = loops_[header];
    std::optional<std::vector<int64_t>> limits;
    const bool changed = merge(on_entry_[header], outgoing_, [&](const Value& old, const Value& value) {
      const Value grown = join(old, value);
      if (grown == old) return old;
      if (loop.total_iterations >= max_iterations) return unknown_;
      if (loop.iterations < exact_iterations) return grown;
      if (!limits)
        limits = loop.iterations < threshold_iterations ? thresholds(header) : std::vector<int64_t>();
      return widen(old, grown, *limits);
    });
    if (changed && loop.total_iterations < max_iterations) ++loop.iterations, ++loop.total_iterations;
    return changed;
  }

  /// The widening thresholds of a loop: the bounds of its branches' stable operands, and their neighbours.
  std::vector<int64_t> thresholds(Node header) const {
    std::vector<int64_t> found{0};
    const auto add_around = [&](int64_t limit) {
      found.push_back(limit);
      if (limit > unknown_.min()) found.push_back(limit - 1);
      if (limit < unknown_.max()) found.push_back(limit + 1);
    };
    const uint32_t first = position_[header];
    const uint32_t last = graph_.order().loop_end[header];
    for (uint32_t position = first; position <= last; ++position) {
      if (position == first + searched_blocks) position = std::max(position, last + 1 - searched_blocks);
      const Node node = node_at_[position];
      const auto [a_is_stable, b_is_stable] = stable_operands_[node];
      if (!a_is_stable && !b_is_stable) continue;
      const Operands tested = tested_by(node);
      for (const Value* limit : {a_is_stable ? &tested.a : nullptr, b_is_stable ? &tested.b : nullptr}) {
        if (limit == nullptr) continue;
        add_around(limit->min());
        add_around(limit->max());
      }
    }
    std::ranges::sort(found);
    return found;
  }

  Values& values_;
  const FlowGraph& graph_;
  const ir::Program& program_;
  const std::vector<uint32_t>& position_;
  const BitLiveness* relevant_;
  Level level_;
  Frames frames_;
  ir::Register first_slot_;
  Value unknown_;

  RegisterMap<Value> known_;
  std::vector<std::pair<ir::Register, ir::Register>> copies_;  ///< Equal pairs within the current block.
  SparseFacts<Value> undo_log_;
  SparseFacts<Value> outgoing_;

  std::vector<State> on_entry_;
  std::vector<State> looping_back_;  ///< The join of the states on the back edges to each node.
  std::vector<State> returned_;      ///< By exit, once the first pass has found it.
  std::vector<Loop> loops_;
  std::vector<std::pair<bool, bool>> stable_operands_;  ///< By block: whether each operand of its branch was
                                                        ///< the same in the last two visits.
  std::vector<std::optional<FlagCondition>> conditions_;  ///< By block.
  std::vector<Node> node_at_;
  Worklist worklist_;
  bool narrowing_ = false;
};

Values::Values(const ir::Program& program)
    : place_(program.instructions.size()),
      reached_(program.blocks.size()),
      dead_edges_(program.blocks.size()) {
  const Value unknown = Value::unknown(program.width);
  facts_.push_back({{unknown, unknown}, unknown});
}

void Values::include(const ir::Program& program, ir::InstructionId first, ir::InstructionId end) {
  for (ir::InstructionId id = first; id < end; ++id) {
    place_[id] = facts_.size();
    facts_.push_back({immediates(program.instructions[id], program.width), Value::unknown(program.width)});
  }
}

Values::Values(const FlowGraph& graph, Frames frames, const BitLiveness& relevant, Level level)
    : Values(graph.program()) {
  const ir::Program& program = graph.program();
  facts_.reserve(program.instructions.size() + 1);
  include(program, 0, program.instructions.size());
  std::vector<Node> roots;
  for (Node block = 0; graph.is_block(block); ++block) {
    const ir::FunctionId function = program.blocks[block].function;
    const bool is_entry = block == program.functions[function].first;
    if (graph.has_unresolved_jump(function) || (is_entry && graph.has_unknown_callers(function)))
      roots.push_back(block);
  }
  Solver(*this, graph, std::move(frames), &relevant, level).run(roots);
}

Values::Values(const FlowGraph& graph, const std::vector<ir::FunctionId>& functions)
    : Values(graph.program()) {
  const ir::Program& program = graph.program();
  std::vector<Node> roots;
  for (const ir::FunctionId id : functions) {
    const ir::Function& function = program.functions[id];
    include(program, program.blocks[function.first].first, program.blocks[function.end - 1].end);
    const auto is_elsewhere = [&](Node node) {
      return graph.is_block(node) && program.blocks[node].function != id;
    };
    for (Node block = function.first; block < function.end; ++block) {
      if (block == function.first || graph.has_unresolved_jump(id) ||
          std::ranges::any_of(graph.previous(block), is_elsewhere)) {
        roots.push_back(block);
      }
    }
  }
  Solver(*this, graph, Frames(graph, functions), nullptr, Level::Bit).run(roots);
}

std::optional<std::vector<uint64_t>> loaded_constants(const ir::Program& program, const ir::Instruction& load,
                                                      const Value& base, size_t most) {
  const auto read = [&](uint64_t address) {
    return program.constant_at(ir::access_address(load, program.width, address), load.width);
  };
  auto words = read(base.min()) ? base.words(most) : std::nullopt;
  if (!words) return std::nullopt;
  for (uint64_t& word : *words) {
    const auto constant = read(word);
    if (!constant) return std::nullopt;
    word = ir::extend_result(load, program.width, *constant);
  }
  return words;
}

}  // namespace bec::analysis
