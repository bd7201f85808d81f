#include "report/findings/memory/stack_tracker.h"

namespace bec::report {
namespace {

using binary::Placement;
using machine::Effect;

/// What a slot is used for, if it does not just save a register.
enum SlotUse : uint8_t { Unnamed = ir::temporary_limit, ReturnAddress, ExceptionFrame };

/// More than any processor stacks on entry to a handler, with what it only reserves.
constexpr uint64_t largest_exception_frame = 256;
/// Stacks that a program has abandoned must not fill the memory.
constexpr size_t most_stacks = 1024;

/// Temporaries share the bits of registers that no instruction computes an address in.
uint64_t bit_of(ir::Register reg) {
  return reg == ir::no_register ? 0 : bits::bit(reg < 60 ? reg : 60 + reg % 4);
}

}  // namespace

StackTracker::StackTracker(Holders& holders, Occupancy& occupancy, Rerun& rerun)
    : holders_(holders),
      occupancy_(occupancy),
      rerun_(rerun),
      run_(rerun.run()),
      isa_(*holders.executable().isa),
      stack_{run_.reg(isa_.convention.stack_pointer)} {
  enter_function(/*is_handler=*/false);
}

void StackTracker::follow() {
  const machine::Step& step = run_.last_step();
  const ir::Register stack_pointer = isa_.convention.stack_pointer;
  const bool is_diverted = step.effect.kind == Effect::Kind::Diverted;
  if (step.follows_interrupt && !isa_.interrupts_end_steps) enter_handler(step.interrupted_address);
  stores_.clear();
  if (step.effect.kind == Effect::Kind::Proceeds) {
    step.for_each_executed([this](const machine::Executed& done) { execute(done); });
    for (const Store& store : stores_) name_slot(store);
    follow_transfer(*step.instruction, run_.target().address_of(step.effect.value));
  }
  if (is_diverted || step.is_interrupted) {
    if ((step.undeclared.written & bits::bit(stack_pointer)) != 0) push_exception_frame();
    enter_handler(is_diverted ? step.instruction->next_address() : step.interrupted_address);
  }
  set_pointer(run_.reg(stack_pointer), /*is_relative=*/false);
}

void StackTracker::execute(const machine::Executed& done) {
  const ir::Instruction& instruction = *done.instruction;
  const ir::Register stack_pointer = isa_.convention.stack_pointer;
  if (instruction.kind == ir::Kind::Store) {
    const uint64_t address = run_.target().address_of(done.a + instruction.offset);
    const ir::Register reg =
        instruction.mode == ir::AccessMode::Implicit ? instruction.implicit_reads.front() : instruction.b.reg;
    stores_.push_back({address, address + instruction.width / 8,
                       reg != ir::no_register ? running_.origins[reg] : uint8_t{Unnamed}});
  }
  const bool computes = instruction.kind == ir::Kind::Compute;
  const uint64_t operands = bit_of(instruction.a.reg) | bit_of(instruction.b.reg);
  const bool is_relative =
      computes && (operands & (running_.from_stack_pointer | bit_of(stack_pointer))) != 0;
  const bool copies = computes && instruction.op == ir::Op::Move && instruction.a.is_register();
  instruction.for_each_write([&](ir::Register reg) {
    running_.origins[reg] = copies ? running_.origins[instruction.a.reg] : uint8_t{Unnamed};
    running_.from_stack_pointer =
        (running_.from_stack_pointer & ~bit_of(reg)) | (is_relative ? bit_of(reg) : 0);
  });
  // Start-up code may set the pointer in two halves, and the second is no push.
  const bool completes_constant =
      std::exchange(is_pointer_constant_, false) && instruction.a.reg == stack_pointer;
  if (instruction.result != stack_pointer) return;
  is_pointer_constant_ = computes && operands == 0;
  set_pointer(done.result, is_relative && !completes_constant);
}

void StackTracker::set_pointer(uint64_t pointer, bool is_relative) {
  if (pointer == stack_.pointer) return;
  if (is_relative && pointer < stack_.pointer &&
      run_.target().map.allows(pointer, stack_.pointer - pointer, machine::Access::Write)) {
    const binary::Symbol* function = running_function();
    grow(stack_, pointer, function, !is_in_own_frame(), tenant_of(function, Unnamed));
    running_.has_frame = true;
    return;
  }
  // Anything else that comes into the middle of a frame is another stack, which is a local there.
  const auto resumes = [pointer](const Stack& stack) {
    return pointer == stack.pointer ||
           std::ranges::find(stack.frames, pointer, &Frame::top) != stack.frames.end();
  };
  const bool stays = pointer > stack_.pointer && !stack_.frames.empty() &&
                     (is_relative ? pointer <= stack_.frames.front().top
                                  : pointer <= stack_.frames.back().top && is_in_own_frame());
  if (!stays && !resumes(stack_)) {
    Stack next{pointer};
    if (const auto found = std::ranges::find_if(suspended_, resumes); found != suspended_.end()) {
      next = std::move(*found);
      suspended_.erase(found);
    }
    if (suspended_.size() == most_stacks) suspended_.erase(suspended_.begin());
    if (!stack_.frames.empty()) suspended_.push_back(std::move(stack_));
    stack_ = std::move(next);
  }
  unwind(stack_, pointer);
}

void StackTracker::grow(Stack& stack, uint64_t pointer, const binary::Symbol* function, bool is_new_frame,
                        Tenant tenant) {
  if (is_new_frame) stack.frames.push_back({function, stack.pointer});
  occupancy_.cover(pointer, std::exchange(stack.pointer, pointer), tenant);
}

void StackTracker::unwind(Stack& stack, uint64_t pointer) {
  occupancy_.uncover(std::exchange(stack.pointer, pointer), pointer);
  while (!stack.frames.empty() && stack.frames.back().top <= pointer) stack.frames.pop_back();
}

void StackTracker::name_slot(const Store& store) {
  const bool saves = store.origin != Unnamed && store.end - store.address >= isa_.width / 8;
  if (store.address >= stack_.pointer && is_in_own_frame() && store.end <= stack_.frames.back().top) {
    const binary::Symbol* function = stack_.frames.back().function;
    if (saves) {
      const bool is_link = store.origin == isa_.convention.return_address && !running_.is_handler;
      return occupancy_.cover(store.address, store.end,
                              tenant_of(function, is_link ? uint8_t{ReturnAddress} : store.origin));
    }
    // A spilled variable is there only once it has been stored, and a compiler may move a store out of its
    // scope.
    const ir::Instruction& instruction = *run_.last_step().instruction;
    if (!name_locals(instruction.next_address(), &store, true) &&
        !name_locals(instruction.address, &store, true) && !name_locals(instruction.address, &store, false))
      occupancy_.cover(store.address, store.end, tenant_of(function, Unnamed));
    return;
  }
  if (!saves) return;
  // A kernel saves a task's registers just below its stack pointer, while another stack is in use.
  const results::Span all = {stores_.front().address, stores_.back().end - 1};
  for (Stack& stack : suspended_) {
    const bool is_first = stack.pointer == all.last + 1;
    if (is_first) grow(stack, all.first, running_function(), true, tenant_of(running_function(), Unnamed));
    if (stack.pointer == all.first && stack.frames.back().function == running_function())
      occupancy_.cover(store.address, store.end, tenant_of(running_function(), store.origin));
  }
}

/// Names the locals that are in the latest frame at that instruction, or only the one that a store goes to.
/// Returns whether there was any.
bool StackTracker::name_locals(uint64_t code_address, const Store* store, bool needs_scope) {
  const Frame& frame = stack_.frames.back();
  const auto locals = holders_.data().locals.find(frame.function);
  if (locals == holders_.data().locals.end()) return false;
  bool has_found = false;
  for (const Placement& local : locals->second) {
    const auto is_here = [&](const auto& range) {
      return code_address >= range.first && code_address < range.second;
    };
    if (needs_scope ? std::ranges::none_of(local.code, is_here) : !local.never_moves) continue;
    const uint64_t base = local.base == Placement::Base::FrameTop ? frame.top : run_.reg(local.reg);
    const uint64_t address = run_.target().address_of(base + local.offset);
    if (address < stack_.pointer || address >= frame.top || local.size > frame.top - address) continue;
    if (store != nullptr && (store->end <= address || store->address >= address + local.size)) continue;
    const auto [holder, is_new] = local_holders_.try_emplace(&local);
    if (is_new)
      holder->second =
          holders_.tenant_of(local, address, Area::Stack, Holders::name_of(frame.function)).holder;
    occupancy_.cover(address, address + local.size, {holder->second, address - local.offset_in_object});
    has_found = true;
  }
  return has_found;
}

void StackTracker::follow_transfer(const ir::Instruction& instruction, uint64_t destination) {
  if (instruction.role == ir::Role::TrapReturn || run_.last_step().effect.leaves_handler) {
    running_.origins.fill(Unnamed);
    running_ = {running_.origins, 0, /*has_frame=*/true};
    if (const auto left = interrupted_.extract(destination)) running_ = left.mapped();
  } else if (!instruction.is_transfer()) {
    return;
  } else if (running_.helper_resumes_at) {
    if (destination == running_.helper_resumes_at) running_.helper_resumes_at.reset();
  } else if (instruction.kind == ir::Kind::Call && instruction.result != ir::no_register &&
             instruction.result != isa_.convention.return_address) {
    // Such code is called with another link register, since it is to save the usual one.
    running_.helper_resumes_at = instruction.next_address();
  } else if (instruction.kind == ir::Kind::Call) {
    // The callee may fill any local through a pointer.
    if (is_in_own_frame()) name_locals(instruction.address, nullptr, true);
    enter_function(/*is_handler=*/false);
  } else if (instruction.kind == ir::Kind::Return) {
    running_.origins.fill(Unnamed);
    running_.has_frame = true;
  } else if (const binary::Symbol* function = function_at(destination);
             function != nullptr && function->address == destination && !is_in_own_frame()) {
    enter_function(running_.is_handler);  // A tail call, or a jump from a table of vectors.
  }
}

void StackTracker::enter_function(bool is_handler) {
  const arch::CallingConvention& convention = isa_.convention;
  running_ = {.is_handler = is_handler};
  running_.origins.fill(Unnamed);
  for (ir::Register reg = 0; reg < isa_.registers.size(); ++reg) {
    if (is_handler || reg == convention.return_address || convention.is_callee_saved(reg))
      running_.origins[reg] = reg;
  }
  running_.origins[convention.stack_pointer] = Unnamed;
}

void StackTracker::enter_handler(uint64_t resumes_at) {
  interrupted_[resumes_at] = running_;
  enter_function(/*is_handler=*/true);
}

/// The processor has stacked registers, and may since have changed to another stack.
void StackTracker::push_exception_frame() {
  uint64_t lowest = stack_.pointer;
  for (const results::Span& bytes : rerun_.writes()) {
    if (bytes.first < lowest && stack_.pointer - bytes.first <= largest_exception_frame) lowest = bytes.first;
  }
  const binary::Symbol* handler = function_at(run_.pc());
  if (lowest != stack_.pointer) grow(stack_, lowest, handler, true, tenant_of(handler, ExceptionFrame));
}

const binary::Symbol* StackTracker::function_at(uint64_t address) {
  const auto [entry, is_new] = functions_.try_emplace(address);
  if (is_new) entry->second = holders_.executable().function_at(address);
  return entry->second;
}

const binary::Symbol* StackTracker::running_function() {
  return function_at(running_.helper_resumes_at ? *running_.helper_resumes_at - 1
                                                : run_.last_step().instruction->address);
}

bool StackTracker::is_in_own_frame() {
  return running_.has_frame && !stack_.frames.empty() && stack_.frames.back().function == running_function();
}

Tenant StackTracker::tenant_of(const binary::Symbol* function, unsigned use) {
  const auto [entry, is_new] = tenants_.try_emplace({function, use});
  if (is_new) {
    const std::string name = use == Unnamed          ? "(unnamed stack)"
                             : use == ReturnAddress  ? "(return address)"
                             : use == ExceptionFrame ? "(exception frame)"
                                                     : "(saved " + isa_.registers[use].name + ")";
    entry->second = {
        holders_.id_of({Area::Stack, name, Holders::name_of(function), Holders::name_of(function)})};
  }
  return entry->second;
}

}  // namespace bec::report
