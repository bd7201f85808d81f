#include "platform/verdict/handler_tracker.h"

namespace bec::platform {
namespace {

using ir::Kind;
using ir::Role;
using machine::Effect;

/// Whether the handler is where the instruction would have led anyway, within a few more.
bool falls_through_to(const ir::Instruction& raising, uint64_t handler, const machine::Target& target) {
  constexpr uint64_t reach = 64;
  if (raising.kind == Kind::Illegal || handler - raising.next_address() > reach) return false;
  machine::Fetcher fetcher(target);
  uint64_t pc = raising.next_address();
  while (pc < handler) {
    const ir::Instruction& instruction = fetcher.original(pc).last();
    if (instruction.is_transfer() || instruction.kind == Kind::Illegal) return false;
    pc = instruction.next_address();
  }
  return pc == handler;
}

}  // namespace

const HandlerEntry* HandlerTracker::outermost(HandlerEntry::Kind kind) const {
  const auto found = std::ranges::find(open_, kind, [](const OpenHandler& open) { return open.entry.kind; });
  return found == open_.end() ? nullptr : &found->entry;
}

void HandlerTracker::catch_up(const machine::Interpreter& run, bool has_returned_elsewhere) {
  has_switched_context_ |= has_returned_elsewhere;
  previous_pc_ = run.pc();
  call_depth_ = run.calls().size();
  expected_return_ = run.calls().empty() ? std::nullopt : std::optional(run.calls().back());
}

void HandlerTracker::follow_closely(machine::Interpreter& run) {
  const machine::Step& step = run.last_step();
  if (step.follows_interrupt && !run.target().interrupts_end_steps) enter_interrupt(run, previous_pc_);
  // A return that stays where it is hands its frame on to the next handler.
  if (step.effect.leaves_handler && step.is_interrupted && step.effect.value == step.instruction->pc() &&
      !open_.empty()) {
    const uint64_t resumes_at = open_.back().resumes_at;
    open_.pop_back();
    return enter_interrupt(run, resumes_at);
  }
  if (step.effect.kind == Effect::Kind::Diverted) enter_exception(run);
  if (step.effect.kind == Effect::Kind::Proceeds)
    follow_instruction(run, run.target().address_of(step.effect.value));
  if (step.is_interrupted) enter_interrupt(run, step.interrupted_address);
}

void HandlerTracker::enter_interrupt(machine::Interpreter& run, uint64_t resumes_at) {
  // Entering a handler may itself fail.
  if (run.target().interrupts_end_steps && outermost(HandlerEntry::Kind::Exception) == nullptr &&
      traps_->latest_fault(run))
    return enter_exception(run);
  const unsigned number = traps_->latest_interrupt(run);
  const uint64_t step = run.retired() - 1;
  if (number == traps_->call_interrupt())
    return enter(
        {{HandlerEntry::Kind::Request, step, run.last_step().instruction->address}, resumes_at, call_depth_});
  taken_interrupts_.set(latest_interrupt_ = number);
  enter({{HandlerEntry::Kind::Interrupt, step, resumes_at, {}, number}, resumes_at, call_depth_});
}

void HandlerTracker::follow_instruction(machine::Interpreter& run, uint64_t destination) {
  const ir::Instruction& instruction = *run.last_step().instruction;
  const bool leaves_handler = instruction.role == Role::TrapReturn || run.last_step().effect.leaves_handler;
  const bool returns_elsewhere =
      instruction.kind == Kind::Return && !leaves_handler && destination != expected_return_;
  has_switched_context_ |= returns_elsewhere;
  call_depth_ = run.calls().size();
  expected_return_ = run.calls().empty() ? std::nullopt : std::optional(run.calls().back());
  if (open_.empty()) return;

  const OpenHandler& handler = open_.back();
  const Role role = instruction.role;
  if (leaves_handler) {
    has_switched_context_ |= destination != handler.entry.address && destination != handler.resumes_at;
    open_.pop_back();
  } else if (destination == run.target().start.pc) {
    open_.clear();
  } else if (handler.is_probe) {
    if (instruction.kind == Kind::Call || instruction.kind == Kind::Return || role == Role::ControlWrite)
      open_.pop_back();
  } else if (returns_elsewhere || call_depth_ < handler.call_depth ||
             (destination == handler.resumes_at && call_depth_ == handler.call_depth &&
              instruction.kind == Kind::Jump && instruction.address != destination)) {
    open_.pop_back();
  }
}

void HandlerTracker::enter_exception(machine::Interpreter& run) {
  const ir::Instruction& instruction = *run.last_step().instruction;
  const std::optional<Effect> fault = traps_->latest_fault(run);
  const bool is_request = !fault && instruction.role == Role::Request;
  const HandlerEntry entry{
      is_request ? HandlerEntry::Kind::Request : HandlerEntry::Kind::Exception,
      run.retired() - 1,
      instruction.address,
      fault.value_or(Effect::raises(machine::Exception::Breakpoint, instruction.address)),
      0,
      traps_->describe_response(run)};
  if (fault && !first_exception_) first_exception_ = entry;
  if (!open_.empty() && open_.back().is_probe) open_.pop_back();
  enter({entry, instruction.next_address(), call_depth_,
         fault && falls_through_to(instruction, run.pc(), run.target())});
}

void HandlerTracker::enter(const OpenHandler& handler) {
  constexpr size_t deepest = 64;
  if (open_.size() == deepest) open_.pop_back();
  open_.push_back(handler);
}

}  // namespace bec::platform
