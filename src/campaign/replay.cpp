#include "campaign/replay.h"

#include <fmt/format.h>

#include "ir/evaluate.h"
#include "machine/scalar/fast_run.h"
#include "platform/verdict/failure.h"
#include "support/error.h"

namespace bec::campaign {
namespace {

using machine::FastRun;
using machine::Interpreter;
using machine::Outcome;

/// How the first access differs in which two steps of one instruction do. Empty if none does.
std::string compare_accesses(const machine::Step& step, const machine::Step& intact, unsigned width) {
  std::vector<machine::Executed> expected;
  intact.for_each_executed([&](const machine::Executed& operation) { expected.push_back(operation); });
  std::string how;
  step.for_each_executed([&](const machine::Executed& done) {
    const ir::Instruction& instruction = *done.instruction;
    if (!how.empty() || !instruction.is_access() || instruction.position >= expected.size()) return;
    const machine::Executed& wanted = expected[instruction.position];
    if (done.a != wanted.a) {
      how = fmt::format(
          "{} {:#x} instead of {:#x}", instruction.kind == ir::Kind::Load ? "loads from" : "stores to",
          ir::access_address(instruction, width, done.a), ir::access_address(instruction, width, wanted.a));
    } else if (bits::truncate(done.b ^ wanted.b, instruction.width) != 0) {
      how = fmt::format("stores {:#x} instead of {:#x}", bits::truncate(done.b, instruction.width),
                        bits::truncate(wanted.b, instruction.width));
    } else if (instruction.kind == ir::Kind::Store && !instruction.is_explicit()) {
      how = "stores another value";
    }
  });
  return how;
}

bool is_skipped(const machine::Step& step) { return step.instruction->is_guard(); }

/// How the latest steps of two runs differ, which were alike before. Empty if they do not.
std::string compare_steps(const platform::Guest& guest, const Interpreter& faulty,
                          const Interpreter& intact) {
  if (faulty.outcome() == Outcome::Trap) return "traps";
  if (faulty.trace() != intact.trace()) {
    const machine::Step& step = faulty.last_step();
    const machine::Step& wanted = intact.last_step();
    if (step.instruction->address != wanted.instruction->address) {
      return fmt::format("executes {} instead of {}", guest.executable.describe(step.instruction->address),
                         guest.executable.describe(wanted.instruction->address));
    }
    if (step.operations.empty()) return "is skipped instead of executed";
    if (step.operations.front() != wanted.operations.front() ||
        (!is_skipped(step) && !is_skipped(wanted) && !std::ranges::equal(step.operations, wanted.operations)))
      return "executes another instruction";
    const bool accesses =
        std::ranges::any_of((is_skipped(step) ? wanted : step).operations, &ir::Instruction::is_access);
    if (accesses && is_skipped(step) != is_skipped(wanted))
      return is_skipped(step) ? "is skipped instead of executed" : "is executed instead of skipped";
    if (std::string how = compare_accesses(step, wanted, guest.target.width); !how.empty()) return how;
    const bool uses_frame = step.undeclared.any() || wanted.undeclared.any();
    if (uses_frame && !faulty.outcome() && !intact.outcome())
      return "enters or leaves an exception with another frame";
  }
  if (faulty.trace() != intact.trace() || faulty.outcome() != intact.outcome()) {
    return faulty.outcome() || intact.outcome() ? "ends differently" : "prints something else";
  }
  if (faulty.pc() == intact.pc()) return "";
  return fmt::format("goes to {} instead of {}", guest.executable.describe(faulty.pc()),
                     guest.executable.describe(intact.pc()));
}

/// What the fault-free run has shown where it is cut off, or ends.
machine::Behaviour expected_at(const machine::Target& target, const machine::Cutoff* cutoff) {
  if (cutoff == nullptr || !cutoff->is_reached) return *target.expected;
  return {.output = target.expected->output.substr(0, cutoff->output_length) + cutoff->observed,
          .ending = target.ending_at_horizon()};
}

std::string describe_corruption(const platform::Guest& guest, const machine::Behaviour& seen,
                                const machine::Behaviour& expected) {
  if (seen.ending != expected.ending) {
    return fmt::format("it ends at {} instead of {}", guest.endings.at(seen.ending),
                       guest.endings.at(expected.ending));
  }
  if (seen.exit_status != expected.exit_status) {
    return fmt::format("exit status {} instead of {}", seen.exit_status, expected.exit_status);
  }
  const auto [got, wanted] = std::ranges::mismatch(seen.output, expected.output);
  if (got != seen.output.end() && wanted != expected.output.end()) {
    return fmt::format("byte {} of the output is {:#04x} instead of {:#04x}", got - seen.output.begin(),
                       static_cast<uint8_t>(*got), static_cast<uint8_t>(*wanted));
  }
  if (seen.output.size() == expected.output.size()) return "the output goes to another stream";
  return fmt::format("the output has {} bytes instead of {}", seen.output.size(), expected.output.size());
}

std::string describe_ending(const platform::Guest& guest, const Interpreter& run,
                            const machine::Cutoff* cutoff) {
  switch (*run.outcome()) {
    case Outcome::Benign: break;
    case Outcome::Sdc: return describe_corruption(guest, run.behaviour(), expected_at(guest.target, cutoff));
    case Outcome::Trap: return platform::describe_exception(*guest.executable.isa, run.last_step().effect);
    case Outcome::Hang: return fmt::format("the budget of {} steps is spent", run.budget());
    case Outcome::Detected: return "the program's error handler is reached";
  }
  if (cutoff != nullptr && cutoff->is_reached) return "no failure up to the horizon";
  return "output and exit status are those of the fault-free run";
}

/// A step up to which the faulty run has the fault-free one's trace, and not long before it departs or ends.
uint64_t find_agreed_step(const machine::Target& target, const machine::State& start,
                          const machine::Fault& fault, const machine::Cutoff* cutoff, uint64_t limit) {
  constexpr uint64_t stretch = 4096;
  Interpreter faulty(target);
  Interpreter intact(target);
  for (Interpreter* run : {&faulty, &intact}) {
    run->restore(start);
    run->cut_off_at(cutoff);
  }
  faulty.inject(fault);
  FastRun fast_faulty(faulty, {});
  FastRun fast_intact(intact, {});
  for (uint64_t agreed = start.step;; agreed += stretch) {
    if (limit - agreed < stretch) return agreed;
    fast_faulty.advance_to(agreed + stretch);
    fast_intact.advance_to(agreed + stretch);
    if (faulty.outcome() || intact.outcome() || faulty.trace() != intact.trace() ||
        faulty.pc() != intact.pc())
      return agreed;
  }
}

/// Throws InputError.
Strike find_second_strike(const FaultModel& model, const machine::State& start, const machine::Cutoff* cutoff,
                          const FaultPoint& first, const FaultPoint& second) {
  if (second.step <= first.step)
    throw InputError("--second-step {}: it must come after the first fault, at step {}", second.step,
                     first.step);
  Interpreter run(model.target());
  run.restore(start);
  run.cut_off_at(cutoff);
  run.inject(model.fault_at(first));
  FastRun(run, {}).advance_to(second.step);
  const machine::State state = run.save();
  run.advance();
  if (run.retired() <= second.step) {
    throw InputError("--second-step {}: the run with the first fault alone retires {} steps, counted from 0",
                     second.step, run.retired());
  }
  return describe_strike(model, second, state);
}

}  // namespace

Replay replay(const platform::Guest& guest, const FaultModel& model, const FaultPoint& fault,
              const std::optional<FaultPoint>& second) {
  if (fault.step >= guest.steps) {
    throw InputError("--step {}: the fault-free run has {} steps, counted from 0", fault.step, guest.steps);
  }
  Interpreter faulty(guest.target);
  Interpreter intact(guest.target);
  faulty.record_output();
  FastRun fast_faulty(faulty, {});
  fast_faulty.advance_to(fault.step);
  const machine::State start = faulty.save();
  intact.restore(start);
  const auto fault_free =
      guest.target.horizon ? std::make_unique<machine::FaultFreeRun>(guest.target, guest.steps) : nullptr;
  const machine::Cutoff* cutoff = fault_free ? fault_free->cutoff(fault.step) : nullptr;
  faulty.cut_off_at(cutoff);
  intact.cut_off_at(cutoff);
  Replay story{.strikes = {describe_strike(model, fault, start)}};
  if (second) story.strikes.push_back(find_second_strike(model, start, cutoff, fault, *second));
  faulty.inject(model.fault_at(fault));

  constexpr uint64_t never = ~uint64_t{0};
  uint64_t second_step = second ? second->step : never;
  const auto strike_again = [&] {
    if (faulty.retired() != second_step) return;
    faulty.inject(model.fault_at(*second));
    second_step = never;
  };
  const uint64_t agreed = find_agreed_step(guest.target, start, model.fault_at(fault), cutoff, second_step);
  for (uint64_t step = fault.step; !story.departure; ++step) {
    strike_again();
    const bool has_stepped = faulty.advance();
    if (!intact.advance()) break;
    std::string how =
        has_stepped ? compare_steps(guest, faulty, intact) : "does not come, since the run stops";
    if (!how.empty()) {
      story.departure = {step, (has_stepped ? faulty : intact).last_step().instruction->pc(), std::move(how)};
    } else if (step + 1 < agreed) {
      fast_faulty.advance_to(agreed);
      FastRun(intact, {}).advance_to(agreed);
      step = agreed - 1;
    }
  }
  fast_faulty.advance_to(second_step);
  strike_again();
  fast_faulty.advance_to(never);
  story.result = faulty.finish();
  story.steps = faulty.retired();
  story.final_address = faulty.pc();
  story.ending = describe_ending(guest, faulty, cutoff);
  story.behaviour = faulty.behaviour();
  return story;
}

}  // namespace bec::campaign
