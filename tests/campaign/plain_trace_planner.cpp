#include "campaign/plain_trace_planner.h"

#include <absl/container/node_hash_map.h>

#include <map>

#include "campaign/pruning/memory_outcomes.h"
#include "ir/evaluate.h"

namespace bec::campaign {
namespace {

using ir::Kind;
using machine::Outcome;

/// These bound the work for one fault, which keeps the time linear in the run's length.
constexpr unsigned most_wrong_registers = 3;
constexpr unsigned most_reads_followed = 8;

/// A register in which the faulty run differs from the fault-free one.
struct Wrong {
  ir::Register reg;
  NextAccess next;
  uint64_t bits;
};

/// All that tells a faulty run from the fault-free one, while their traces are still the same.
struct Difference {
  std::array<Wrong, most_wrong_registers + 1> registers;
  unsigned count = 0;
  bool assumes_graph = false;  ///< Bits that nothing on the graph reads have been left out.

  std::span<Wrong> wrong() { return std::span(registers).first(count); }
  void add(const Wrong& added) { registers[count++] = added; }
  template <typename Test>
  void erase_if(Test test) {
    count = static_cast<unsigned>(std::remove_if(registers.begin(), registers.begin() + count, test) -
                                  registers.begin());
  }
};

/// A faulty run's state and its trace so far, in full.
struct FaultyState {
  uint32_t operation = 0;
  std::array<uint8_t, most_wrong_registers + 1> registers{};
  std::array<uint64_t, most_wrong_registers + 1> bits{};
  /// How the operation has departed from the trace. Both are 0 for the state before it.
  uint64_t wrong_place = 0;
  uint64_t wrong_value = 0;

  auto operator<=>(const FaultyState&) const = default;
};

class TracePlanner {
 public:
  TracePlanner(const Segment& segment, const machine::Target& target, const machine::FaultFreeRun& fault_free,
               const analysis::Analysis* analysis)
      : segment_(segment),
        target_(target),
        fault_free_(fault_free),
        analysis_(analysis),
        plan_(segment),
        memory_(segment, fault_free, plan_, target),
        first_to_trap_(segment.operations.size(), Plan::masked) {
    for (size_t index = 1; index < segment.operations.size(); ++index) {
      relevant_after_.push_back(&relevant_at(segment.operations[index].instruction->pc(),
                                             segment.operations[index].instruction->position));
    }
    relevant_after_.push_back(&relevant_at(segment.final_pc));
  }

  /// Backwards, so that a flip that becomes a later single flip finds that one's class final.
  Plan run() && {
    auto site = static_cast<SiteId>(segment_.sites.size());
    for (auto operation = static_cast<uint32_t>(segment_.operations.size()); operation-- != 0;) {
      memory_.rewind(operation);
      while (site != segment_.operations[operation].first_site) {
        const Site& read = segment_.sites[--site];
        const ir::Register reg = read.location;
        for (unsigned bit = 0; bit < read.value_width(); ++bit) {
          Difference difference;
          difference.add({reg, {operation, site}, bits::bit(bit)});
          follow(plan_.id(site, bit), operation, difference);
        }
      }
    }
    return std::move(plan_);
  }

 private:
  using Relevant = std::array<uint64_t, ir::temporary_limit>;

  struct Visit {
    FaultId fault = Plan::masked;
    bool assumes_graph = false;
  };

  /// Before that micro-operation of the step there.
  const Relevant& relevant_at(uint64_t pc, uint8_t position = 0) {
    const auto [entry, is_new] = relevant_.try_emplace({pc, position});
    if (!is_new) return entry->second;
    entry->second.fill(~uint64_t{0});
    const auto first = analysis_ != nullptr ? analysis_->program().instruction_at_pc(pc) : std::nullopt;
    for (ir::Register reg = 0; first && reg < analysis_->program().register_limit(); ++reg) {
      entry->second[reg] = analysis_->relevant_before(*first + position, reg);
    }
    return entry->second;
  }

  static void keep_relevant(Difference& difference, const Relevant& relevant) {
    for (Wrong& wrong : difference.wrong()) {
      difference.assumes_graph |= (wrong.bits & ~relevant[wrong.reg]) != 0;
      wrong.bits &= relevant[wrong.reg];
    }
    difference.erase_if([](const Wrong& wrong) { return wrong.bits == 0; });
  }

  void follow(FaultId fault, uint32_t operation, Difference& difference) {
    for (unsigned reads = 1; execute(fault, operation, difference);) {
      const uint32_t step = segment_.operations[operation].step;
      keep_relevant(difference, *relevant_after_[operation]);
      const Wrong* first_read = nullptr;
      unsigned live = 0;
      for (const Wrong& wrong : difference.wrong()) {
        if (!wrong.next.is_read()) continue;
        ++live;
        if (first_read == nullptr || wrong.next.operation < first_read->next.operation) first_read = &wrong;
      }
      if (live == 0) return plan_.mask(fault);  // The fault-free run reads none of it.
      if (!first_read->next.is_site()) return;
      const Wrong next = *first_read;
      operation = next.next.operation;
      difference.erase_if(
          [&](const Wrong& wrong) { return !wrong.next.is_read() && wrong.next.operation < operation; });

      if (live == 1 && std::has_single_bit(next.bits)) {
        // Only one live bit is wrong now, so this equals a flip of that bit at a later step. The other wrong
        // bits matter only off the fault-free path.
        const FaultId later = plan_.id(next.next.site, std::countr_zero(next.bits));
        if (difference.count == 1 || plan_.keeps_to_path(later))
          return plan_.join(fault, later, difference.assumes_graph);
      }
      if (segment_.operations[operation].step != step) ++reads;
      if (join_equal_state(fault, operation, difference) || reads > most_reads_followed ||
          difference.count > most_wrong_registers)
        return;
    }
  }

  /// Takes an operation that reads a wrong register. Returns false if that settles all that can be known of
  /// the fault.
  bool execute(FaultId fault, uint32_t index, Difference& difference) {
    const TracedOperation& operation = segment_.operations[index];
    const ir::Instruction& instruction = *operation.instruction;
    const bool is_wrong_implicitly =
        !instruction.is_explicit() && std::ranges::any_of(difference.wrong(), [&](const Wrong& wrong) {
          return std::ranges::count(instruction.implicit_reads, wrong.reg) != 0;
        });
    if (!operation.is_followable() || is_wrong_implicitly || instruction.mode == ir::AccessMode::Guarded)
      return false;

    uint64_t a = operation.a;
    uint64_t b = operation.b;
    for (Wrong& wrong : difference.wrong()) {
      if (wrong.reg == instruction.a.reg) a ^= wrong.bits;
      if (wrong.reg == instruction.b.reg) b ^= wrong.bits;
      if (wrong.next.operation == index && wrong.next.is_site())
        wrong.next = segment_.sites[wrong.next.site].next;
    }
    difference.erase_if([&](const Wrong& wrong) {
      return wrong.reg == instruction.result ||
             std::ranges::count(instruction.implicit_writes, wrong.reg) != 0;
    });

    switch (instruction.kind) {
      case Kind::Compute:
        if (instruction.result != ir::no_register) {
          difference.add({instruction.result, operation.result_next,
                          ir::compute(instruction, target_.width, a, b) ^ operation.result});
        }
        return true;
      case Kind::Load:
      case Kind::Store: return access(fault, index, difference, a, b);
      case Kind::Branch: return branch(fault, index, difference, a, b);
      case Kind::Jump:
      case Kind::Call:
      case Kind::Return: return transfer(fault, index, difference, a);
      default: return false;
    }
  }

  bool access(FaultId fault, uint32_t index, Difference& difference, uint64_t a, uint64_t b) {
    const TracedOperation& operation = segment_.operations[index];
    const ir::Instruction& instruction = *operation.instruction;
    const uint64_t address = ir::access_address(instruction, target_.width, a);
    const uint64_t wrong_value = bits::truncate(b ^ operation.b, instruction.width);
    if (a == operation.a && wrong_value == 0) return true;

    const unsigned size = (instruction.width + 7) / 8;
    const machine::Region* region = target_.map.find(address);
    const auto use = instruction.kind == Kind::Load ? machine::Access::Read : machine::Access::Write;
    const bool traps =
        region == nullptr ||
        (address % size != 0 && (!target_.allows_misaligned || instruction.needs_alignment())) ||
        (!region->device && !region->allows(use));
    if (traps && !fault_free_.handles_exceptions()) return trap(fault, index);
    // A handler would see the register that a load leaves as it was; a device may end the run or divert it.
    if (fault_free_.handles_exceptions() || region->device) return false;

    keep_relevant(difference, *relevant_after_[index]);
    if (join_equal_state(fault, index, difference, a ^ operation.a, wrong_value) || a != operation.a)
      return false;
    if (std::ranges::none_of(difference.wrong(), [](const Wrong& wrong) { return wrong.next.is_read(); })) {
      if (const auto outcome = memory_.of_store(index).outcome_of(wrong_value)) plan_.settle(fault, *outcome);
    }
    return false;
  }

  bool branch(FaultId fault, uint32_t index, Difference& difference, uint64_t a, uint64_t b) {
    const TracedOperation& operation = segment_.operations[index];
    const ir::Instruction& instruction = *operation.instruction;
    const bool taken = ir::branch_taken(instruction, a, b);
    const uint64_t destination = taken ? instruction.target_pc() : instruction.next_pc();
    if (instruction.is_guard() ? taken == ir::branch_taken(instruction, operation.a, operation.b)
                               : destination == operation.effect.value)
      return true;
    keep_relevant(difference, instruction.is_guard() && !taken
                                  ? relevant_at(instruction.pc(), instruction.position + 1)
                                  : relevant_at(destination));
    join_equal_state(fault, index, difference, 1);
    return false;
  }

  bool transfer(FaultId fault, uint32_t index, Difference& difference, uint64_t a) {
    const TracedOperation& operation = segment_.operations[index];
    const uint64_t destination = ir::transfer_target(*operation.instruction, target_.width, a);
    if (destination == operation.effect.value) return true;
    if (fault_free_.handles_exceptions()) return false;
    // A fetch comes a step later, after the tests for the end, the handler, the budget and the alarm.
    const bool fetch_traps = !target_.map.allows(destination, 1, machine::Access::Execute) &&
                             target_.end_at(destination) == nullptr && !target_.detects_at(destination) &&
                             segment_.start.step + operation.step + 1 < target_.max_steps &&
                             !fault_free_.uses_time();
    const bool may_leave_handler = destination >= target_.first_special_jump && fault_free_.leaves_graph();
    if (!may_leave_handler && (fetch_traps || destination % target_.instruction_alignment != 0))
      return trap(fault, index);
    join_equal_state(fault, index, difference, destination ^ operation.effect.value);
    return false;
  }

  /// The address that traps is no part of the trace, so all flips that trap at one operation are alike.
  bool trap(FaultId fault, uint32_t operation) {
    if (first_to_trap_[operation] != Plan::masked) {
      plan_.join(fault, first_to_trap_[operation], false);
    } else {
      first_to_trap_[operation] = fault;
      plan_.settle(fault, Outcome::Trap);
    }
    return false;
  }

  /// Joins the fault to one that has been in the same state, and returns whether there was one.
  bool join_equal_state(FaultId fault, uint32_t operation, Difference& difference, uint64_t wrong_place = 0,
                        uint64_t wrong_value = 0) {
    FaultyState state{.operation = operation, .wrong_place = wrong_place, .wrong_value = wrong_value};
    for (const Wrong& wrong : difference.wrong()) {
      const auto rank = std::ranges::count_if(difference.wrong(),
                                              [&](const Wrong& other) { return other.reg < wrong.reg; });
      state.registers[rank] = static_cast<uint8_t>(wrong.reg);
      state.bits[rank] = wrong.bits;
    }
    const auto [entry, is_new] = visits_.try_emplace(state, fault, difference.assumes_graph);
    if (is_new) return false;
    const Visit& visit = entry->second;
    plan_.join(fault, visit.fault, difference.assumes_graph || visit.assumes_graph);
    return true;
  }

  const Segment& segment_;
  const machine::Target& target_;
  const machine::FaultFreeRun& fault_free_;
  const analysis::Analysis* analysis_;
  Plan plan_;
  MemoryOutcomes memory_;
  absl::node_hash_map<std::pair<uint64_t, uint8_t>, Relevant> relevant_;
  std::vector<const Relevant*> relevant_after_;  // By operation.
  std::vector<FaultId> first_to_trap_;           // By operation.
  std::map<FaultyState, Visit> visits_;
};

}  // namespace

Plan plan_bit_by_bit(const Segment& segment, const machine::Target& target,
                     const machine::FaultFreeRun& fault_free, const analysis::Analysis* analysis) {
  return TracePlanner(segment, target, fault_free, analysis).run();
}

}  // namespace bec::campaign
