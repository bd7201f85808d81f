// Turns translated steps into blocks of x86-64 code, and runs them.
#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include "machine/scalar/dead_operations.h"
#include "machine/scalar/scalar_code.h"
#include "machine/trace_hash.h"
#include "machine/x86/scalar_accesses.h"
#include "machine/x86/scalar_flags.h"
#include "machine/x86/scalar_floats.h"

namespace bec::machine::x86 {
namespace {

using Exit = ScalarCode::Exit;
using Transfer = TranslatedStep::Transfer;

constexpr Gpq steps_left = ScalarRegisters::steps_left;
constexpr Gpq trace = ScalarRegisters::trace;
constexpr size_t longest_block = 64;

/// A block counts all its steps, and hashes all its fetches, as it begins. This is the part from one step on,
/// which is made up for if the code is entered there, and taken back if it is left there.
struct Remainder {
  uint32_t steps = 0;
  uint64_t scale = 1;
  uint64_t inverse_scale = 1;
  uint64_t fetches = 0;
};

struct Entry {
  uint32_t offset = 0;  ///< 0 if the step has no code.
  bool begins_block = false;
  bool needs_floats = false;  ///< These are of its whole block.
  bool can_change = false;
  uint32_t first_line = 0;
  uint32_t last_line = 0;
  Remainder remainder;
};

struct Way {
  Exit exit = Exit::Stopped;
  TranslatedStep* step = nullptr;
  bool has_counted_down = false;
  Remainder remainder;
};

/// What the generated function returns, in rax and rdx.
struct Departure {
  uint64_t way;
  uint64_t steps_left;
};
using Function = Departure(Core* core, uint8_t* storage, const uint8_t* entry, uint64_t steps_left);

struct Tables {
  std::vector<Entry> entries;  ///< By the step's number.
  std::vector<Way> ways;
  bool has_floats = false;
};

class ScalarCompiler {
 public:
  ScalarCompiler(Interpreter& run, Translation& translation, std::span<TranslatedStep* const> steps,
                 const Rights* rights, const StuckShape& stuck, bool hashes_trace)
      : run_(run),
        translation_(translation),
        steps_(steps),
        stuck_(stuck),
        width_(run.target().width),
        hashes_trace_(hashes_trace),
        registers_(code_, run.target(), steps, hashes_trace),
        arithmetic_(code_, registers_, width_),
        flags_(code_, registers_, width_),
        accesses_(code_, registers_, arithmetic_, run, rights),
        floats_(code_, registers_, run.target()) {}

  std::optional<ExecutableCode> compile(Tables& tables) {
    tables_.entries.resize(translation_.steps().size());
    emit_frame();
    find_blocks();
    for (size_t first = 0, end = 0; first < steps_.size(); first = end) {
      for (end = first + 1; end < steps_.size() && !heads_.contains(steps_[end]->pc);) ++end;
      emit_block(steps_.subspan(first, end - first), end < steps_.size() ? steps_[end] : nullptr);
    }
    for (const auto& [block, labels] : second_copies_) emit_steps(block, nullptr, labels.data());
    std::optional<ExecutableCode> code = code_.finish();
    tables = std::move(tables_);
    return code;
  }

 private:
  void emit_frame() {
    const std::array preserved = {rbx, rbp, r12, r13, r14, r15, rax};  // The last aligns the stack.
    for (const Gpq& reg : preserved) code_.push(reg);
    code_.lea(ScalarRegisters::core, ptr(rdi, ScalarRegisters::core_bias));
    code_.mov(ScalarRegisters::storage, rsi);
    code_.mov(rax, rdx);
    code_.mov(steps_left, rcx);
    if (hashes_trace_) code_.mov(trace, ScalarRegisters::field(offsetof(Core, trace)));
    registers_.load_all();
    code_.jmp(rax);

    code_.bind(leave_);
    registers_.store_all();
    if (hashes_trace_) code_.mov(ScalarRegisters::field(offsetof(Core, trace)), trace);
    code_.mov(rdx, steps_left);
    code_.pop(rcx);
    std::for_each(preserved.rbegin() + 1, preserved.rend(), [&](const Gpq& reg) { code_.pop(reg); });
    code_.ret();
  }

  /// Jumps that only faulty runs make do not cut a block. They enter it from the side.
  void find_blocks() {
    absl::flat_hash_set<uint64_t> targets;
    for (size_t index = 0; index < steps_.size(); ++index) {
      const TranslatedStep& step = *steps_[index];
      const bool is_followed = index + 1 < steps_.size() && steps_[index + 1]->pc == step.next_pc;
      if (step.executions == 0) continue;
      if (step.has_direct_target()) targets.insert(step.target);
      if (!is_followed) targets.insert(step.next_pc);
      for (const auto& destination : step.destinations) {
        if (!destination.leaves_graph) targets.insert(destination.address);
      }
    }
    const TranslatedStep* previous = nullptr;
    for (size_t length = 0; const TranslatedStep* step : steps_) {
      const bool continues = previous != nullptr && previous->transfer == Transfer::None &&
                             previous->next_pc == step->pc && previous->can_change == step->can_change &&
                             step->first_line - previous->first_line <= 1 && !step->is_breakpoint &&
                             !targets.contains(step->pc) && length < longest_block;
      if (!continues) heads_[step->pc] = code_.newLabel();
      length = continues ? length + 1 : 1;
      previous = step;
    }
  }

  void emit_leaving(const Way& way) {
    code_.mov(eax, tables_.ways.size());
    code_.jmp(leave_);
    tables_.ways.push_back(way);
  }
  Label leaving(const Way& way) {
    return code_.out_of_line([=, this] { emit_leaving(way); });
  }

  Label label_of(uint64_t pc) {
    if (const auto head = heads_.find(pc); head != heads_.end()) return head->second;
    const auto [entry, is_new] = side_entries_.try_emplace(pc);
    if (!is_new) return entry->second;
    TranslatedStep& step = translation_.at(pc);
    if (!std::ranges::binary_search(steps_, step.place(), {}, &TranslatedStep::place))
      return entry->second = leaving({Exit::Stopped, &step});
    entry->second = code_.out_of_line([this, &step] {
      emit_beginning(step);
      code_.jmp(code_.label_at(tables_.entries[step.number].offset));
    });
    return entry->second;
  }

  /// Fills in the entries, but for their offsets.
  void describe_block(std::span<TranslatedStep* const> block) {
    Entry entry{.needs_floats = std::ranges::any_of(block, &TranslatedStep::needs_floats),
                .can_change = block.front()->can_change,
                .first_line = block.front()->first_line,
                .last_line = block.back()->last_line};
    tables_.has_floats |= entry.needs_floats;
    for (size_t index = block.size(); index-- != 0;) {
      Remainder& remainder = entry.remainder;
      ++remainder.steps;
      remainder.fetches += remainder.scale * trace_hash::mix(trace_hash::Event::Fetch, block[index]->address);
      remainder.scale *= trace_hash::radix;
      remainder.inverse_scale *= trace_hash::inverse_radix;
      entry.begins_block = index == 0;
      tables_.entries[block[index]->number] = entry;
    }
  }

  void emit_block(std::span<TranslatedStep* const> block, const TranslatedStep* following) {
    describe_block(block);
    if (registers_.flags() != 0) find_dead_operations(block, registers_.flags(), dead_);
    TranslatedStep& head = *block.front();
    code_.bind(heads_.at(head.pc));
    tables_.entries[head.number].offset = code_.offset();
    emit_beginning(head);
    std::vector<AccessGroup> groups;
    if (!hashes_trace_ && head.executions != 0 && !stuck_.has_registers()) groups = find_access_groups(block);
    std::erase_if(groups, [&](const AccessGroup& group) { return !accesses_.can_test(group); });
    if (groups.empty()) return emit_steps(block, following, nullptr);

    // A second copy, which tests each access, is for entering the block in the middle and for groups that
    // fail.
    std::vector<Label> labels;
    absl::flat_hash_set<const Operation*> tested;
    for (auto group = groups.begin(); TranslatedStep* step : block) {
      labels.push_back(code_.newLabel());
      for (; group != groups.end() && group->step == step; ++group) {
        accesses_.emit_test(*group, labels.back());
        tested.insert(group->members.begin(), group->members.end());
      }
      emit_step(*step, tested);
    }
    emit_end(*block.back(), following);
    second_copies_.emplace_back(block, std::move(labels));
  }

  void emit_steps(std::span<TranslatedStep* const> block, const TranslatedStep* following,
                  const Label* labels) {
    for (TranslatedStep* step : block) {
      if (labels != nullptr) code_.bind(*labels++);
      if (step != block.front()) tables_.entries[step->number].offset = code_.offset();
      emit_step(*step, {});
    }
    emit_end(*block.back(), following);
  }

  void emit_end(const TranslatedStep& last, const TranslatedStep* following) {
    if (last.falls_through() && (following == nullptr || following->pc != last.next_pc))
      code_.jmp(label_of(last.next_pc));
  }

  void emit_beginning(TranslatedStep& head) {
    const Entry& entry = tables_.entries[head.number];
    std::optional<Label> refused;
    const auto refuse = [&] {
      if (!refused) refused = leaving({Exit::Stopped, &head, head.is_breakpoint});
      return *refused;
    };
    if (head.is_breakpoint) {
      code_.mov(rax, &head.countdown);
      code_.sub(qword_ptr(rax), 1);
      code_.jc(refuse());
    }
    if (entry.needs_floats) {
      code_.cmp(ScalarRegisters::home(slot::floats_ready, 1), 0);
      code_.je(refuse());
    }
    Memory& memory = run_.memory();
    for (uint32_t line = entry.first_line; entry.can_change && line <= entry.last_line; ++line) {
      code_.test(byte_ptr(ScalarRegisters::storage,
                          static_cast<int32_t>(memory.line_states() + line - memory.data())),
                 Memory::marked);
      code_.jnz(refuse());
    }
    code_.sub(steps_left, entry.remainder.steps);
    code_.jc(leaving({Exit::Stopped, &head, head.is_breakpoint, {.steps = entry.remainder.steps}}));
    if (!hashes_trace_) return;
    code_.mov(rax, entry.remainder.scale);
    code_.imul(trace, rax);
    code_.mov(rax, entry.remainder.fetches);
    code_.add(trace, rax);
  }

  /// For leaving from within the step.
  Label handing_back(TranslatedStep& step, Exit exit) {
    const Way way{exit, &step, step.is_breakpoint, tables_.entries[step.number].remainder};
    return code_.out_of_line([=, this] {
      if (saves_trace(*way.step)) code_.mov(trace, ScalarRegisters::home(slot::saved_trace));
      emit_leaving(way);
    });
  }

  bool saves_trace(const TranslatedStep& step) const {
    return hashes_trace_ && std::ranges::any_of(step.operations, [](const Operation& operation) {
             return operation.loads() || operation.stores();
           });
  }

  void emit_step(TranslatedStep& step, const absl::flat_hash_set<const Operation*>& tested) {
    std::optional<Label> label;
    const auto hand_back = [&] {
      if (!label) label = handing_back(step, Exit::HandedBack);
      return *label;
    };
    if (saves_trace(step)) code_.mov(ScalarRegisters::home(slot::saved_trace), trace);
    const Label skipped = step.is_guarded ? code_.newLabel() : Label();
    for (const Operation& forcing : stuck_.forcing_for(step, width_)) arithmetic_.emit(forcing);
    flags_.forget();
    for (const Operation& operation : step.operations) {
      if (dead_.contains(&operation) || flags_.emit(operation)) continue;
      flags_.forget();
      if (operation.kind == Operation::Kind::Guard) {
        code_.j(arithmetic_.compare(operation.op, width_, operation.a, operation.b), skipped);
      } else if (operation.kind == Operation::Kind::ZeroCheck) {
        code_.j(arithmetic_.compare(ir::Op::Equal, width_, operation.a, {}), hand_back());
      } else if (tested.contains(&operation)) {
        accesses_.emit_tested(operation);
      } else if (operation.loads() || operation.stores()) {
        if (hashes_trace_) accesses_.emit_trace(operation, tables_.entries[step.number].remainder.steps - 1);
        accesses_.emit(operation, hand_back());
      } else if (operation.kind == Operation::Kind::Float) {
        floats_.emit(operation.floats, hand_back());
      } else if (operation.kind == Operation::Kind::ReadState) {
        code_.mov(ScalarRegisters::sized(rax, width_),
                  ptr(ScalarRegisters::storage, static_cast<int32_t>(operation.home)));
        registers_.store(operation.result, rax);
      } else {
        arithmetic_.emit(operation);
      }
    }
    if (step.is_call) {
      code_.mov(rcx, calls_top());
      code_.cmp(rcx, ScalarRegisters::field(offsetof(Core, calls.limit)));
      code_.je(hand_back());
    }
    switch (step.transfer) {
      case Transfer::None: break;
      case Transfer::Branch:
        code_.j(arithmetic_.compare(step.op, width_, step.a, step.b), label_of(step.target));
        break;
      case Transfer::Jump: emit_jump(step, step.target); break;
      case Transfer::Indirect:
      case Transfer::Return: emit_indirect_transfer(step); break;
    }
    if (step.is_guarded) code_.bind(skipped);
  }

  static Mem calls_top() { return ScalarRegisters::field(offsetof(Core, calls.top)); }

  void emit_indirect_transfer(TranslatedStep& step) {
    const Gp address = ScalarRegisters::sized(rax, width_);
    const auto constant = [&](uint64_t value) {
      return registers_.operand_of(Input::of_constant(value), width_, rcx);
    };
    registers_.load(rax, step.a, width_);
    if (step.target != 0) code_.emit(Inst::kIdAdd, address, constant(step.target));
    code_.emit(Inst::kIdAnd, address, constant(step.target_mask));
    code_.search(
        0, step.destinations.size(), handing_back(step, Exit::LacksTransfer),
        [&](size_t index) { code_.emit(Inst::kIdCmp, address, constant(step.destinations[index].address)); },
        [&](size_t index) {
          const TranslatedStep::Destination& destination = step.destinations[index];
          if (step.transfer == Transfer::Return) return emit_return(step, destination);
          if (destination.leaves_graph) code_.mov(left_graph(), 1);
          emit_jump(step, destination.address);
        });
  }

  static Mem left_graph() { return ScalarRegisters::field(offsetof(Core, left_graph), 1); }

  void emit_return(const TranslatedStep& step, TranslatedStep::Destination destination) {
    const Label pop = code_.newLabel();
    const Label popped = code_.newLabel();
    code_.mov(rcx, calls_top());
    code_.cmp(rax, qword_ptr(rcx));
    code_.jne(code_.out_of_line([=, this] {
      if (destination.leaves_graph) code_.mov(left_graph(), 1);
      code_.cmp(qword_ptr(rcx), static_cast<int64_t>(CallStack::bottom));
      code_.jne(pop);
      code_.jmp(popped);
    }));
    code_.bind(pop);
    code_.sub(rcx, 8);
    code_.mov(calls_top(), rcx);
    code_.bind(popped);
    emit_jump(step, destination.address);
  }

  void emit_jump(const TranslatedStep& step, uint64_t destination) {
    if (step.link != slot::none || step.is_call)
      registers_.load(rax, Input::of_constant(step.next_pc), width_);
    if (step.link != slot::none) registers_.store(step.link, rax);
    if (step.is_call) {
      if (step.transfer != Transfer::Jump) code_.mov(rcx, calls_top());
      code_.add(rcx, 8);
      code_.mov(qword_ptr(rcx), rax);
      code_.mov(calls_top(), rcx);
    }
    code_.jmp(label_of(destination));
  }

  Interpreter& run_;
  Translation& translation_;
  std::span<TranslatedStep* const> steps_;
  const StuckShape& stuck_;
  unsigned width_;
  bool hashes_trace_;
  CodeBuffer code_;
  ScalarRegisters registers_;
  ScalarArithmetic arithmetic_;
  ScalarFlags flags_;
  ScalarAccesses accesses_;
  ScalarFloats floats_;
  Label leave_ = code_.newLabel();
  absl::flat_hash_map<uint64_t, Label> heads_;
  absl::flat_hash_map<uint64_t, Label> side_entries_;  // Or ways out, where there is no code.
  std::vector<std::pair<std::span<TranslatedStep* const>, std::vector<Label>>> second_copies_;
  absl::flat_hash_set<const Operation*> dead_;
  Tables tables_;
};

class CompiledSteps final : public ScalarCode {
 public:
  CompiledSteps(Interpreter& run, const Translation& translation, ExecutableCode code, Tables tables)
      : core_(run.core()),
        memory_(run.memory()),
        translation_(translation),
        code_(std::move(code)),
        tables_(std::move(tables)) {}

  bool covers(const TranslatedStep& step) const override {
    return step.number < tables_.entries.size() && tables_.entries[step.number].offset != 0;
  }

  bool can_begin(const TranslatedStep& step, uint64_t count) const override {
    if (!covers(step)) return false;
    const Entry& entry = tables_.entries[step.number];
    return entry.remainder.steps <= count &&
           (!entry.needs_floats || core_.registers[slot::floats_ready] != 0) &&
           !(entry.can_change && translation_.has_changed_code(entry.first_line, entry.last_line));
  }

  Exit run(const TranslatedStep& first, uint64_t count) override {
    const Entry& entry = tables_.entries[first.number];
    const Remainder made_up = entry.begins_block ? Remainder() : entry.remainder;
    core_.trace = core_.trace * made_up.scale + made_up.fetches;
    if (tables_.has_floats) ScalarFloats::clear_host_flags();
    const Departure departure =
        code_.function_at<Function>(0)(&core_, memory_.data(), code_.at(entry.offset), count - made_up.steps);
    if (tables_.has_floats) ScalarFloats::pass_on_host_flags(translation_.float_unit(), memory_);

    const Way& way = tables_.ways[departure.way];
    core_.pc = way.step->pc;
    core_.step += count - (departure.steps_left + way.remainder.steps);
    core_.trace = (core_.trace - way.remainder.fetches) * way.remainder.inverse_scale;
    if (way.has_counted_down) ++way.step->countdown;
    return way.exit;
  }

 private:
  Core& core_;
  Memory& memory_;
  const Translation& translation_;
  ExecutableCode code_;
  Tables tables_;
};

}  // namespace
}  // namespace bec::machine::x86

namespace bec::machine {

std::unique_ptr<ScalarCode> compile_scalar(Interpreter& run, Translation& translation,
                                           std::span<TranslatedStep* const> steps, const Rights* rights,
                                           const StuckShape& stuck, bool hashes_trace) {
  x86::Tables tables;
  std::optional<ExecutableCode> code =
      x86::ScalarCompiler(run, translation, steps, rights, stuck, hashes_trace).compile(tables);
  if (!code) return nullptr;
  return std::make_unique<x86::CompiledSteps>(run, translation, std::move(*code), std::move(tables));
}

}  // namespace bec::machine
