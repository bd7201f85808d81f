#include "platform/inference/endless_loop.h"

#include "ir/evaluate.h"
#include "platform/devices/devices.h"
#include "platform/verdict/decisions.h"

namespace bec::platform {
namespace {

using ir::Kind;

/// The jump backwards, counted from the last effect, at which the registers are first noted.
constexpr uint64_t first_look = 4;

}  // namespace

bool LoopWatch::sees_repeat() {
  const ir::Instruction& instruction = *run_.last_step().instruction;
  if (has_effect(run_.last_step())) restart();
  if (instruction.kind == Kind::Call) latest_call_ = &instruction;
  if (run_.pc() > instruction.address) return false;
  if (is_jump_to_itself(instruction) && !run_.has_alarm()) {  // Told at once, since the budget may be tight.
    looked_at_ = run_.retired() - 1;
    return true;
  }
  if (++rounds_ < first_look) return false;
  if (rounds_ > first_look && run_.pc() == pc_ && has_same_registers() && !run_.has_alarm()) return true;
  if (std::has_single_bit(rounds_)) {
    pc_ = run_.pc();
    looked_at_ = run_.retired();
    for (ir::Register reg = 0; reg < registers_.size(); ++reg) registers_[reg] = run_.reg(reg);
  }
  return false;
}

EndlessLoop LoopWatch::describe() {
  EndlessLoop loop{.quiet_since = quiet_since_};
  bool branches = false;
  uint64_t steps = run_.retired() - looked_at_;
  do {
    const ir::Instruction& instruction = *run_.last_step().instruction;
    loop.addresses.push_back(instruction.address);
    branches |= decision_of(run_.last_step()) != nullptr;
    run_.last_step().for_each_executed([&](const machine::Executed& executed) {
      if (executed.instruction->kind == Kind::Load && !is_literal(executed))
        loop.polled = accessed_address(executed);
    });
    if (instruction.role == ir::Role::Wait) loop.wait = instruction.address;
  } while (--steps != 0 && run_.advance());
  if (!branches) loop.polled.reset();
  std::ranges::sort(loop.addresses);
  loop.addresses.erase(std::unique(loop.addresses.begin(), loop.addresses.end()), loop.addresses.end());

  const ir::Instruction& last = *run_.last_step().instruction;
  if (loop.addresses.size() != 1 || (!loop.wait && (last.kind != Kind::Jump || last.is_indirect())))
    return loop;
  loop.idles_at = last.address;
  if (loop.wait && latest_call_ != nullptr && !run_.calls().empty() &&
      run_.calls().back() == latest_call_->next_address() && leads_to_return(last.next_address())) {
    loop.caller = latest_call_->address;
  }
  return loop;
}

bool LoopWatch::leads_to_return(uint64_t pc) {
  constexpr unsigned most_steps = 8;
  machine::Fetcher fetcher(run_.target());
  for (unsigned steps = 0; steps < most_steps; ++steps) {
    const ir::Instruction& instruction = fetcher.current(pc, run_).last();
    if (instruction.is_transfer() || instruction.kind == Kind::Branch)
      return instruction.kind == Kind::Return;
    pc = instruction.next_pc();
  }
  return false;
}

bool LoopWatch::is_jump_to_itself(const ir::Instruction& instruction) const {
  return run_.pc() == instruction.address &&
         (instruction.kind == Kind::Jump || instruction.kind == Kind::Branch);
}

uint64_t LoopWatch::accessed_address(const machine::Executed& access) const {
  return ir::access_address(*access.instruction, board_.isa->width, access.a);
}

/// A constant that lies amid the code.
bool LoopWatch::is_literal(const machine::Executed& load) const {
  return !load.instruction->a.is_register() &&
         run_.target().map.allows(accessed_address(load), 1, machine::Access::Execute);
}

bool LoopWatch::has_effect(const machine::Step& step) const {
  bool has_any = step.effect.kind != machine::Effect::Kind::Proceeds || step.effect.leaves_handler ||
                 step.is_interrupted;
  step.for_each_executed([&](const machine::Executed& executed) {
    const ir::Instruction& operation = *executed.instruction;
    has_any |= operation.kind == Kind::Store ||
               (operation.kind == Kind::Load && !board_.devices.empty() &&
                changes_by_itself(board_, accessed_address(executed))) ||
               (operation.kind == Kind::Opaque && operation.role != ir::Role::Wait &&
                operation.role != ir::Role::ZeroCheck);
  });
  return has_any;
}

bool LoopWatch::has_same_registers() const {
  for (ir::Register reg = registers_.size(); reg-- != 0;) {
    if (registers_[reg] != run_.reg(reg)) return false;
  }
  return true;
}

}  // namespace bec::platform
