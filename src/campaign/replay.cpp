#include "campaign/replay.h"

#include "ir/evaluate.h"
#include "platform/verdict/failure.h"
#include "support/error.h"

namespace bec::campaign {
namespace {

using machine::Interpreter;
using machine::Outcome;

/// How the latest steps of two runs differ, which were alike before. Empty if they do not.
std::string compare_steps(const platform::Guest& guest, const Interpreter& faulty,
                          const Interpreter& intact) {
  const machine::Step& step = faulty.last_step();
  const machine::Step& expected = intact.last_step();
  const ir::Instruction& instruction = *step.instruction;
  if (faulty.outcome() == Outcome::Trap) return "traps";
  if (faulty.trace() != intact.trace() &&
      (instruction.kind == ir::Kind::Load || instruction.kind == ir::Kind::Store)) {
    const unsigned width = guest.target.width;
    if (step.a != expected.a) {
      return fmt::format(
          "{} {:#x} instead of {:#x}", instruction.kind == ir::Kind::Load ? "loads from" : "stores to",
          ir::access_address(instruction, width, step.a), ir::access_address(instruction, width, expected.a));
    }
    return fmt::format("stores {:#x} instead of {:#x}", bits::truncate(step.b, instruction.width),
                       bits::truncate(expected.b, instruction.width));
  }
  if (faulty.trace() != intact.trace() || faulty.outcome() != intact.outcome()) {
    return faulty.outcome() || intact.outcome() ? "ends differently" : "prints something else";
  }
  if (faulty.pc() == intact.pc()) return "";
  return fmt::format("goes to {} instead of {}", guest.executable.describe(faulty.pc()),
                     guest.executable.describe(intact.pc()));
}

std::string describe_corruption(const platform::Guest& guest, const machine::Behaviour& seen) {
  const machine::Behaviour& expected = *guest.target.expected;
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

std::string describe_ending(const platform::Guest& guest, const Interpreter& run) {
  switch (*run.outcome()) {
    case Outcome::Benign: break;
    case Outcome::Sdc: return describe_corruption(guest, run.behaviour());
    case Outcome::Trap: return platform::describe_exception(run.last_step().effect);
    case Outcome::Hang: return fmt::format("the budget of {} steps is spent", guest.target.max_steps);
    case Outcome::Detected: return "the program's error handler is reached";
  }
  return "output and exit status are those of the fault-free run";
}

}  // namespace

Replay replay(const platform::Guest& guest, const machine::Fault& fault) {
  if (fault.step >= guest.steps) {
    throw InputError("--step {}: the fault-free run has {} steps, counted from 0", fault.step, guest.steps);
  }
  if (const machine::RegisterInfo& reg = guest.target.registers[fault.reg]; fault.bit >= reg.width) {
    throw InputError("--bit {}: {} has the bits 0 to {}", fault.bit, reg.name, reg.width - 1);
  }
  Interpreter faulty(guest.target);
  Interpreter intact(guest.target);
  faulty.record_output();
  faulty.advance_to(fault.step);
  intact.restore(faulty.save());
  Replay story{.value_before = faulty.reg(fault.reg)};
  faulty.flip(fault.reg, fault.bit);
  story.value_after = faulty.reg(fault.reg);

  for (uint64_t step = fault.step; !story.departure && faulty.advance() && intact.advance(); ++step) {
    if (step == fault.step) story.address = intact.last_step().instruction->address;
    if (std::string how = compare_steps(guest, faulty, intact); !how.empty()) {
      story.departure = {step, faulty.last_step().instruction->address, std::move(how)};
    }
  }
  story.result = faulty.finish();
  story.steps = faulty.retired();
  story.final_address = faulty.pc();
  story.ending = describe_ending(guest, faulty);
  story.behaviour = faulty.behaviour();
  return story;
}

}  // namespace bec::campaign
