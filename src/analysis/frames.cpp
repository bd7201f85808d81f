#include "analysis/frames.h"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "analysis/call_closure.h"
#include "analysis/worklist.h"
#include "bits/word.h"

namespace bec::analysis {
namespace {

using ir::Kind;

int32_t byte_size(unsigned width) { return static_cast<int32_t>((width + 7) / 8); }

SymbolicValue displaced(SymbolicValue value, int64_t distance) {
  constexpr int64_t farthest = 1 << 28;
  if (!value.is_known() || distance < -farthest || distance > farthest) return {};
  const int64_t offset = value.offset + distance;
  return offset < -farthest || offset > farthest ? SymbolicValue{}
                                                 : SymbolicValue{value.base, static_cast<int32_t>(offset)};
}

/// What a function does with its frame.
struct FrameUse {
  struct Access {
    ir::InstructionId instruction;
    int32_t place;
    unsigned width;
    bool is_explicit;  ///< If not, the analysis knows neither its data nor whether it happens.
  };
  std::vector<Access> accesses;
  bool escapes = false;  ///< An address in it may be somewhere that we do not follow.
  int32_t lowest_private = std::numeric_limits<int32_t>::min();  ///< Callees own what lies below.
};

/// Numbers the places that are always accessed with one width and overlap no other.
void number_slots(const FrameUse& use, std::vector<uint8_t>& slots) {
  if (use.escapes) return;
  std::map<std::pair<int32_t, unsigned>, uint8_t> places;
  for (const auto& access : use.accesses) places[{access.place, access.width}] = Frames::no_slot;
  int32_t covered_to = use.lowest_private;
  uint8_t count = 0;
  for (auto place = places.begin(); place != places.end() && count < Frames::most_slots; ++place) {
    const auto [start, width] = place->first;
    const int32_t end = start + byte_size(width);
    const auto above = std::next(place);
    const int32_t limit = above == places.end() ? 0 : std::min(above->first.first, 0);
    if (start >= covered_to && end <= limit) place->second = count++;
    covered_to = std::max(covered_to, end);
  }
  for (const auto& access : use.accesses) {
    if (!access.is_explicit) places[{access.place, access.width}] = Frames::no_slot;
  }
  for (const auto& access : use.accesses) slots[access.instruction] = places[{access.place, access.width}];
}

}  // namespace

class Frames::Solver {
 public:
  explicit Solver(Frames& frames)
      : frames_(frames),
        graph_(frames.graph_),
        program_(graph_.program()),
        states_(frames.states_),
        followed_(std::min<size_t>(program_.register_names.size(), summarised_registers)),
        uses_(program_.functions.size()),
        worklist_(graph_.order().position, Direction::Forward) {
    for (const ir::Register reg : program_.saved_registers) {
      if (reg < followed_) saved_ |= bits::bit(reg);
    }
  }

  /// It starts only in the functions that are `wanted`.
  void run(const std::vector<bool>& wanted) && {
    seed(wanted);
    worklist_.solve([&](Node node) { graph_.is_block(node) ? visit_block(node) : visit_junction(node); });

    recording_ = true;
    for (Node block = 0; graph_.is_block(block); ++block) {
      if (!states_[block].reached) continue;
      // No exit leads back to a call that nothing follows, so it has yet to see whether its callee returns.
      if (!graph_.callees(block).empty() && graph_.next(block)[0] == graph_.outside()) {
        visit_block(block);
      } else if (!uses_[program_.blocks[block].function].escapes) {
        step_through(block);
      }
    }
    for (const FrameUse& use : uses_) number_slots(use, frames_.slots_);
    for (Node block = 0; graph_.is_block(block); ++block) states_[block] = {};
  }

 private:
  void seed(const std::vector<bool>& wanted) {
    State entry{true, std::vector<SymbolicValue>(followed_)};
    states_[graph_.outside()] = unknown_state_ = entry;
    for (ir::Register reg = 0; reg < followed_; ++reg) entry.registers[reg] = {reg, 0};
    for (ir::FunctionId id = 0; id < program_.functions.size(); ++id) {
      if (!wanted[id]) continue;
      const ir::Function& function = program_.functions[id];
      if (graph_.has_unknown_callers(id)) flow(function.first, entry);
      if (!graph_.has_unresolved_jump(id)) continue;
      uses_[id].escapes = true;
      for (Node block = function.first; block < function.end; ++block) flow(block, unknown_state_);
    }
    for (Node block = 0; graph_.is_block(block); ++block) {
      for (const ir::BlockId callee : program_.blocks[block].callees) {
        if (wanted[program_.blocks[callee].function]) flow(callee, entry);
      }
    }
    if (graph_.next(graph_.pointer_entry()).back() == graph_.outside())
      flow(graph_.pointer_exit(), unknown_state_);
  }

  void step_through(Node id) {
    const ir::Block& block = program_.blocks[id];
    use_ = &uses_[block.function];
    state_ = states_[id];
    for (ir::InstructionId instruction = block.first; instruction < block.end; ++instruction)
      step(instruction);
  }

  void visit_block(Node id) {
    step_through(id);
    if (!graph_.callees(id).empty()) return call(id);
    for (const Node next : graph_.next(id)) leave(id, next, state_);
  }

  void leave(Node block, Node next, const State& state) {
    const ir::FunctionId function = program_.blocks[block].function;
    if (next == graph_.outside()) return flow(graph_.exit_of(function), unknown_state_);
    if (next == graph_.pointer_entry()) return call_in_tail(function, state);
    // A frame address that escaped in one function may be used in another that it jumps to.
    if (graph_.is_block(next) && program_.blocks[next].function != function &&
        value_in(state, program_.stack_pointer) != SymbolicValue{program_.stack_pointer, 0}) {
      uses_[program_.blocks[next].function].escapes = true;
    }
    flow(next, state);
  }

  /// The states of the callees reach the exit too. Each speaks of its own entry, so they agree with this one
  /// only where a register is as it was.
  void call_in_tail(ir::FunctionId function, const State& state) {
    State kept = unknown_state_;
    for (ir::Register reg = 0; reg < followed_; ++reg) {
      if (state.registers[reg] == SymbolicValue{reg, 0}) kept.registers[reg] = {reg, 0};
    }
    flow(graph_.exit_of(function), kept);
  }

  /// The state at a function's exit has changed. This revisits its callers, and passes the state on to the
  /// exits of the functions that jump into it.
  void visit_junction(Node exit) {
    for (const Node next : graph_.next(exit)) {
      if (graph_.is_exit(next)) flow(next, State(states_[exit]));
      if (!graph_.is_block(next)) continue;
      for (const Node caller : graph_.previous(next)) {
        if (!graph_.callees(caller).empty() && states_[caller].reached) worklist_.push_later(caller);
      }
    }
    if (exit != graph_.pointer_exit() || !states_[exit].reached) return;
    for (const Node caller : graph_.previous(graph_.pointer_entry())) {
      if (states_[caller].reached) worklist_.push_later(caller);
    }
  }

  void call(Node block) {
    const SymbolicValue stack = value_of(program_.stack_pointer);
    if (in_frame(stack)) {
      std::erase_if(state_.saves, [&](const Save& save) { return save.place < stack.offset; });
      use_->lowest_private = std::max(use_->lowest_private, stack.offset);
    } else {
      use_->escapes = true;
    }
    const uint64_t followed = bits::low_mask(followed_);
    const uint64_t arguments = followed & ~saved_ & ~register_bit(program_.stack_pointer);
    for (const Node callee : graph_.callees(block)) {
      const Summary& summary = graph_.summary(callee);
      if (!use_->escapes)
        bits::for_each_bit(summary.read & arguments, [&](unsigned reg) { mark_escape(reg); });
      const State& exit = frames_.exit_state(callee);
      if (!exit.reached) continue;
      resumed_ = state_;
      bits::for_each_bit(summary.changed & followed, [&](unsigned reg) {
        const SymbolicValue returned = exit.registers[reg];
        resumed_.registers[reg] = displaced(value_of(returned.base), returned.offset);
        // The callee may have left the old value on some of its paths.
        if (!returned.is_known() && summary.passes(reg)) mark_escape(reg);
      });
      leave(block, graph_.next(block)[0], resumed_);
    }
  }

  void step(ir::InstructionId id) {
    const ir::Instruction& instruction = program_.instructions[id];
    SymbolicValue result;
    if (instruction.kind == Kind::Load || instruction.kind == Kind::Store) {
      result = access(id);
    } else if (instruction.kind != Kind::Branch) {
      if (instruction.kind == Kind::Compute) result = copy_plus_constant(instruction);
      if (!result.is_known() || instruction.result >= followed_) {
        instruction.for_each_read([&](ir::Register reg) { mark_escape(reg); });
      }
    }
    instruction.for_each_change([&](ir::Register reg) {
      if (reg < followed_) state_.registers[reg] = reg == instruction.result ? result : SymbolicValue{};
    });
  }

  SymbolicValue copy_plus_constant(const ir::Instruction& instruction) const {
    if (instruction.width != program_.width || instruction.b.is_register()) return {};
    if (instruction.op == ir::Op::Move) return value_of(instruction.a.reg);
    if (instruction.op == ir::Op::And) {
      // Clearing the bits that a stack pointer lacks leaves one as it is.
      const SymbolicValue value = value_of(instruction.a.reg);
      const uint64_t cleared = bits::truncate(~instruction.b.constant, program_.width);
      const bool is_aligned = in_frame(value) && (value.offset & cleared) == 0;
      return is_aligned && cleared != 0 && cleared == bits::low_mask(program_.stack_pointer_zeros)
                 ? value
                 : SymbolicValue{};
    }
    if (instruction.op != ir::Op::Add) return {};
    return displaced(value_of(instruction.a.reg), bits::to_signed(instruction.b.constant, program_.width));
  }

  /// Returns what a Load reads.
  SymbolicValue access(ir::InstructionId id) {
    const ir::Instruction& instruction = program_.instructions[id];
    const bool stores = instruction.kind == Kind::Store;
    if (stores) mark_escape(instruction.b.reg);
    const SymbolicValue address = displaced(value_of(instruction.a.reg), instruction.offset);
    if (!in_frame(address)) return {};
    if (recording_)
      use_->accesses.push_back({id, address.offset, instruction.width, instruction.is_explicit()});

    const bool whole = instruction.width == program_.width && instruction.is_explicit();
    std::vector<Save>& saves = state_.saves;
    if (!stores) {
      const auto save = std::ranges::find(saves, address.offset, &Save::place);
      return whole && save != saves.end() ? save->content : SymbolicValue{};
    }
    std::erase_if(saves, [&](const Save& save) {
      return save.place < address.offset + byte_size(instruction.width) &&
             address.offset < save.place + byte_size(program_.width);
    });
    const SymbolicValue content = value_of(instruction.b.reg);
    const bool is_save = content.is_known() && content.offset == 0 && (saved_ & bits::bit(content.base)) != 0;
    if (whole && is_save && saves.size() < followed_) saves.push_back({address.offset, content});
    return {};
  }

  void flow(Node node, const State& incoming) {
    State& state = states_[node];
    if (!state.reached) {
      state = incoming;
      return worklist_.push(node);
    }
    bool changed = false;
    for (ir::Register reg = 0; reg < followed_; ++reg) {
      SymbolicValue& held = state.registers[reg];
      if (held == incoming.registers[reg]) continue;
      if (graph_.is_block(node) && (in_frame(held) || in_frame(incoming.registers[reg]))) {
        uses_[program_.blocks[node].function].escapes = true;
      }
      changed |= held.is_known();
      held = {};
    }
    changed |= state.saves != incoming.saves &&
               std::erase_if(state.saves, [&](const Save& save) {
                 return std::ranges::find(incoming.saves, save) == incoming.saves.end();
               }) != 0;
    if (changed) worklist_.push(node);
  }

  SymbolicValue value_in(const State& state, ir::Register reg) const {
    return reg < followed_ ? state.registers[reg] : SymbolicValue{};
  }
  SymbolicValue value_of(ir::Register reg) const { return value_in(state_, reg); }
  bool in_frame(SymbolicValue address) const {
    return address.is_known() && address.base == program_.stack_pointer;
  }
  void mark_escape(ir::Register reg) { use_->escapes |= in_frame(value_of(reg)); }

  Frames& frames_;
  const FlowGraph& graph_;
  const ir::Program& program_;
  std::vector<State>& states_;
  ir::Register followed_;
  uint64_t saved_ = 0;
  std::vector<FrameUse> uses_;
  Worklist worklist_;
  State unknown_state_;
  State state_;
  State resumed_;
  FrameUse* use_ = nullptr;
  bool recording_ = false;
};

Frames::Frames(const FlowGraph& graph)
    : graph_(graph), states_(graph.size()), slots_(graph.program().instructions.size(), no_slot) {
  Solver(*this).run(std::vector<bool>(graph.program().functions.size(), true));
}

Frames::Frames(const FlowGraph& graph, const std::vector<ir::FunctionId>& functions)
    : graph_(graph), states_(graph.size()), slots_(graph.program().instructions.size(), no_slot) {
  Solver(*this).run(bearing_on(graph, functions));
}

const Frames::State& Frames::exit_state(Node callee) const {
  if (graph_.is_block(callee)) return states_[graph_.exit_of(graph_.program().blocks[callee].function)];
  return states_[callee == graph_.pointer_entry() ? graph_.pointer_exit() : graph_.outside()];
}

bool Frames::returns(Node callee) const { return exit_state(callee).reached; }

SymbolicValue Frames::on_return(Node callee, ir::Register reg) const {
  if (!graph_.summary(callee).changes(reg)) return {reg, 0};
  const std::vector<SymbolicValue>& registers = exit_state(callee).registers;
  return reg < registers.size() ? registers[reg] : SymbolicValue{};
}

}  // namespace bec::analysis
