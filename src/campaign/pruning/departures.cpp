#include "campaign/pruning/departures.h"

#include <absl/container/flat_hash_map.h>
#include <absl/strings/str_join.h>
#include <fmt/core.h>

#include "analysis/flow_graph.h"
#include "campaign/pruning/static_planner.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

using Cause = Departures::Cause;

/// What the analysis says of one micro-operation in any fault-free run.
class Claims {
 public:
  Claims(const analysis::Analysis& analysis, ir::InstructionId id, const ir::Instruction& instruction)
      : id_(id),
        may_go_on_(analysis.may_leave(id, analysis::Edge::Next)),
        may_be_taken_(instruction.kind == ir::Kind::Branch && analysis.may_leave(id, analysis::Edge::Taken)) {
    if (instruction.a.is_register()) a_ = analysis.value_before(id, instruction.a.reg);
    if (instruction.b.is_register()) b_ = analysis.value_before(id, instruction.b.reg);
  }

  ir::InstructionId id() const { return id_; }

  bool admit(const machine::Executed& operation) const {
    return (!a_ || a_->admits(operation.a)) && (!b_ || b_->admits(operation.b)) &&
           (edge_of(operation) == analysis::Edge::Taken ? may_be_taken_ : may_go_on_);
  }

 private:
  ir::InstructionId id_;
  std::optional<bits::Value> a_;
  std::optional<bits::Value> b_;
  bool may_go_on_;
  bool may_be_taken_;
};

std::string_view words_for(Cause cause) {
  switch (cause) {
    case Cause::Interrupt: return "is interrupted";
    case Cause::Exception: return "has an exception handled";
    case Cause::Transfer: return "leaves the control-flow graph";
    case Cause::UnknownCode: return "executes code that has changed or was not recovered";
    case Cause::Value: break;
  }
  return "has a value that the analysis rules out";
}

}  // namespace

class Departures::Finder final : machine::StorageObserver {
 public:
  Finder(Departures& found, const platform::Guest& guest, const analysis::Analysis& analysis)
      : found_(found), analysis_(analysis), program_(analysis.program()), run_(guest.target) {
    const auto add = [&](machine::Offset offset, uint32_t length) {
      if (code_.empty() || code_.back().second != offset) code_.emplace_back(offset, offset);
      code_.back().second += length;
    };
    const machine::MemoryMap& map = guest.target.map;
    for (const ir::Instruction& instruction : program_.instructions) {
      if (instruction.position == 0 &&
          map.allows(instruction.address, instruction.size, machine::Access::Execute))
        map.for_each_part(instruction.address, instruction.size, add);
    }
    std::ranges::sort(code_);
    run_.observe(this);
  }

  void run() && {
    for (; run_.advance(); ++found_.steps_) {
      const machine::Step& step = run_.last_step();
      const std::optional<Cause> cause = cause_in(step, std::exchange(run_.core().left_graph, false));
      if (cause && !(cause == Cause::Transfer && is_aftermath(step))) count(*cause, step);
      if (cause && cause != Cause::Value) {
        open_calls_ = 0;
        previous_.reset();
        has_left_ = true;
        mark();
      } else if (!follow_calls(step) || cause) {
        mark();
      }
    }
  }

 private:
  using Offsets = std::pair<machine::Offset, machine::Offset>;

  void accessed(Use use, machine::Offset offset, uint32_t length) override {
    if (use != Use::Written) return;
    const auto above = std::ranges::lower_bound(code_, offset + length, {}, &Offsets::first);
    found_.may_change_code_ |= above != code_.begin() && std::prev(above)->second > offset;
  }

  const Claims* claims_of(const ir::Instruction& instruction) {
    auto entry = claims_.find(&instruction);
    if (entry != claims_.end()) return &entry->second;
    const std::optional<ir::InstructionId> first = program_.instruction_at_pc(instruction.pc());
    if (!first || instruction.position >= program_.step_at(*first).size()) return nullptr;
    const ir::InstructionId id = *first + instruction.position;
    if (program_.instructions[id] != instruction) return nullptr;
    return &claims_.try_emplace(&instruction, analysis_, id, instruction).first->second;
  }

  std::optional<Cause> cause_in(const machine::Step& step, bool has_left_graph) {
    if (step.follows_interrupt || step.is_interrupted) return Cause::Interrupt;
    if (step.effect.kind == machine::Effect::Kind::Diverted) return Cause::Exception;
    bool is_known = true;
    bool has_edges = true;
    bool is_admitted = true;
    step.for_each_executed([&](const machine::Executed& operation) {
      const Claims* claims = claims_of(*operation.instruction);
      is_known &= claims != nullptr;
      if (claims == nullptr) return;
      has_edges &= !previous_ || leads_to(*previous_, claims->id());
      is_admitted &= claims->admit(operation);
      previous_ = claims->id();
    });
    found_.may_change_code_ |= !is_known;
    if (!is_known) return Cause::UnknownCode;
    if (has_left_graph || !has_edges) return Cause::Transfer;
    return is_admitted ? std::nullopt : std::optional(Cause::Value);
  }

  /// The machine judges returns and unresolved transfers. It takes the other edges for granted, which holds
  /// only if the run has entered their code as the graph does.
  bool leads_to(ir::InstructionId from, ir::InstructionId to) const {
    const ir::Block& block = program_.blocks[analysis_.graph().block_of(from)];
    if (from + 1 != block.end) return to == from + 1;
    const auto begins = [&](ir::BlockId next) { return program_.blocks[next].first == to; };
    return block.unresolved || program_.instructions[from].kind == ir::Kind::Return ||
           std::ranges::any_of(block.successors, begins) || std::ranges::any_of(block.callees, begins);
  }

  /// Returns false for a return from a call that lies before a departure: it may be another task's.
  bool follow_calls(const machine::Step& step) {
    if (step.instruction->kind == ir::Kind::Call) ++open_calls_;
    if (step.instruction->kind != ir::Kind::Return) return true;
    if (open_calls_ == 0) return !has_left_;
    --open_calls_;
    return true;
  }

  /// Whether the step only returns to what an earlier departure has suspended.
  bool is_aftermath(const machine::Step& step) const {
    return has_left_ && (step.effect.leaves_handler || step.instruction->role == ir::Role::TrapReturn ||
                         (step.instruction->kind == ir::Kind::Return && open_calls_ == 0));
  }

  void count(Cause cause, const machine::Step& step) {
    // One event can take several steps.
    const bool goes_on = cause == latest_cause_ && found_.any_from(found_.steps_ - 1);
    latest_cause_ = cause;
    Occurrences& occurrences = found_.by_cause_[static_cast<size_t>(cause)];
    if (occurrences.count == 0)
      occurrences.first_address =
          cause == Cause::Interrupt ? step.interrupted_address : step.instruction->address;
    if (!goes_on) ++occurrences.count;
  }

  void mark() {
    const uint64_t step = found_.steps_;
    if (!found_.any_from(step - 1)) found_.stretches_.push_back({step});
    found_.stretches_.back().last = step;
    ++found_.departing_steps_;
  }

  Departures& found_;
  const analysis::Analysis& analysis_;
  const ir::Program& program_;
  machine::Interpreter run_;
  std::vector<Offsets> code_;  // Each stretch's first byte and the one after it, rising.
  absl::flat_hash_map<const ir::Instruction*, Claims> claims_;
  std::optional<ir::InstructionId> previous_;
  uint64_t open_calls_ = 0;  // Since the run last left the graph.
  std::optional<Cause> latest_cause_;
  bool has_left_ = false;
};

Departures::Departures(const platform::Guest& guest, const analysis::Analysis& analysis) {
  Finder(*this, guest, analysis).run();
}

bool Departures::has(uint64_t step) const {
  const auto stretch = std::ranges::lower_bound(stretches_, step, {}, &Stretch::last);
  return stretch != stretches_.end() && stretch->first <= step;
}

bool Departures::leave_graph() const {
  return std::ranges::any_of(std::span(by_cause_).first(static_cast<size_t>(Cause::Value)),
                             [](const Occurrences& occurrences) { return occurrences.count != 0; });
}

std::string Departures::describe(const binary::Executable& executable) const {
  std::vector<std::string> events;
  for (size_t cause = 0; cause < by_cause_.size(); ++cause) {
    const auto [count, address] = by_cause_[cause];
    if (count == 0) continue;
    events.push_back(fmt::format("{} {}at {}", words_for(static_cast<Cause>(cause)),
                                 count == 1 ? "" : with_commas(count) + " times, first ",
                                 executable.describe(address)));
  }
  return fmt::format("the fault-free run {}; so no static fact is used across {} of its {} steps{}",
                     absl::StrJoin(events, "; it "), with_commas(departing_steps_), with_commas(steps_),
                     leave_graph() ? ", and no class assumes that a faulty run stays on the graph" : "");
}

}  // namespace bec::campaign
