#include "campaign/pruning/leftovers.h"

#include "campaign/pruning/static_planner.h"

namespace bec::campaign {
namespace {

using ir::Kind;

/// These keep the time linear in the run's length.
constexpr size_t most_operations_on_path = 64;
constexpr uint32_t most_steps_on_other_edge = 8;

bool reads_any(const ir::Instruction& instruction, const RegisterSet& registers) {
  bool reads = false;
  instruction.for_each_read([&](ir::Register reg) { reads |= registers[reg]; });
  return reads;
}

/// Between steps, temporaries hold nothing.
bool are_gone(Leftovers& leftovers) {
  leftovers.differing &= ~(~RegisterSet() << ir::first_temporary);
  return leftovers.differing.none();
}

}  // namespace

/// Returns whether the runs go on from there as they would with nothing wrong, unless both end.
bool LeftoverWindows::pass(Leftovers& leftovers, const ir::Instruction& instruction) const {
  const bool computes = instruction.kind == Kind::Compute;
  const bool is_wrong = reads_any(instruction, leftovers.wrong);
  // Anything else than a computation depends on relevant bits alone.
  const bool differs = computes && reads_any(instruction, leftovers.differing);
  instruction.for_each_write([&](ir::Register reg) {
    leftovers.wrong[reg] = is_wrong;
    leftovers.differing[reg] = differs;
  });
  // Reading a device neither raises nor clears an interrupt, so a load can only fail or be wrong.
  return computes || !is_wrong || (instruction.kind == Kind::Load && !fault_free_.handles_exceptions());
}

bool LeftoverWindows::closes_on_path(Leftovers leftovers, size_t operation) const {
  const size_t end = std::min(segment_.operations.size(), operation + most_operations_on_path);
  for (size_t index = operation + 1; index < end; ++index) {
    const TracedOperation& next = segment_.operations[index];
    if (next.step != segment_.operations[index - 1].step) {
      if (are_gone(leftovers)) return true;
      if (departures_.has(segment_.start.step + next.step)) return false;
    }
    for (const ir::Instruction& instruction : next.as_step().operations) {
      if (!pass(leftovers, instruction)) return false;
    }
  }
  return false;
}

bool LeftoverWindows::closes_on_other_edge(Leftovers leftovers, size_t branch) const {
  const TracedOperation& fork = segment_.operations[branch];
  if (fork.instruction->is_guard() || fault_free_.handles_exceptions() || departures_.may_change_code())
    return false;
  uint64_t pc =
      edge_of(fork) == analysis::Edge::Taken ? fork.instruction->next_pc() : fork.instruction->target_pc();
  uint32_t steps = 0;
  for (; !are_gone(leftovers); ++steps) {
    // Only code that the fault-free run executes is known to be in memory.
    const std::optional<ir::InstructionId> first = program_.instruction_at_pc(pc);
    if (steps == most_steps_on_other_edge || !first || !fault_free_.executions().contains(pc)) return false;
    for (const ir::Instruction& instruction : program_.step_at(*first)) {
      if (instruction.kind != Kind::Compute && instruction.kind != Kind::Load) return false;
      pass(leftovers, instruction);
      pc = instruction.next_pc();
    }
  }
  return rules_out_interrupts(branch, steps);
}

/// Whether a run that only computes and loads after the operation gets through so many steps undisturbed. It
/// does if the fault-free run does, and has done nothing to hold an interrupt back.
bool LeftoverWindows::rules_out_interrupts(size_t operation, uint32_t steps) const {
  const uint32_t last = segment_.operations[operation].step + steps;
  for (const TracedOperation& next : std::span(segment_.operations).subspan(operation + 1)) {
    if (departures_.has(segment_.start.step + next.step)) return false;
    if (next.step >= last) return true;
    for (const ir::Instruction& instruction : next.as_step().operations) {
      if (instruction.kind == Kind::Store || instruction.kind == Kind::Opaque) return false;
    }
  }
  return false;
}

}  // namespace bec::campaign
