#include "machine/scalar/step_interpreter.h"

#include "ir/evaluate.h"
#include "machine/trace_hash.h"

namespace bec::machine {
namespace {

using trace_hash::Event;
using Transfer = TranslatedStep::Transfer;

template <typename Word>
Word extended(const Operation& operation, uint64_t value) {
  return static_cast<Word>(operation.sign_extends ? bits::to_signed(value, operation.width)
                                                  : bits::truncate(value, operation.width));
}

}  // namespace

uint64_t StepInterpreter::run(TranslatedStep& first, uint64_t count) {
  return width_ == 32 ? run_as<uint32_t>(&first, count) : run_as<uint64_t>(&first, count);
}

void StepInterpreter::take_back(const TranslatedStep& step) {
  for (Slot from = slot::first_saved; const Slot reg : step.saved)
    core_.registers[reg] = core_.registers[from++];
}

template <typename Word>
uint64_t StepInterpreter::run_as(TranslatedStep* step, uint64_t count) {
  uint64_t taken = 0;
  for (; taken < count && !step->needs_reference && step->countdown != 0; ++taken) {
    if (step->needs_floats && core_.registers[slot::floats_ready] == 0) break;
    if (!may_fetch(*step, rights_)) break;
    if (step->can_change && translation_.has_changed(*step)) break;
    const uint64_t trace = core_.trace;
    if (hashes_trace_) core_.trace = trace * trace_hash::radix + trace_hash::mix(Event::Fetch, step->address);
    bool is_done = true;
    bool is_skipped = false;
    for (Operation& operation : step->operations) {
      if (operation.kind == Operation::Kind::Guard) {
        is_skipped =
            ir::evaluate(operation.op, operation.width, value_of(operation.a), value_of(operation.b)) != 0;
      } else {
        is_done = perform<Word>(*step, operation);
      }
      if (is_skipped || !is_done) break;
    }
    TranslatedStep* next = is_skipped ? &step_after(*step) : is_done ? go_on<Word>(*step) : nullptr;
    if (next == nullptr) {
      take_back(*step);
      core_.trace = trace;
      break;
    }
    --step->countdown;
    ++step->executions;
    step = next;
  }
  core_.pc = step->pc;
  core_.step += taken;
  return taken;
}

template <typename Word>
[[gnu::always_inline]] inline bool StepInterpreter::perform(const TranslatedStep& step,
                                                            Operation& operation) {
  constexpr unsigned width = 8 * sizeof(Word);
  const uint64_t a = value_of(operation.a);
  const uint64_t b = value_of(operation.b);
  const auto give = [&](uint64_t value) {
    core_.registers[operation.result] = value;
    return true;
  };
  switch (operation.kind) {
    case Operation::Kind::Compute:
      if (width == 32 || operation.width == width) return give(ir::evaluate(operation.op, width, a, b));
      return give(extended<Word>(operation, ir::evaluate(operation.op, 32, a, b)));
    case Operation::Kind::Extend: return give(extended<Word>(operation, a));
    case Operation::Kind::Evaluate: return give(ir::compute(*operation.instruction, width, a, b));
    case Operation::Kind::ReadState: return give(memory_.read(operation.home, sizeof(Word)));
    case Operation::Kind::Float: return false;
    case Operation::Kind::ZeroCheck: return a != 0;
    default: return access<Word>(step, operation, a, b);
  }
}

template <typename Word>
[[gnu::always_inline]] inline bool StepInterpreter::access(const TranslatedStep& step, Operation& operation,
                                                           uint64_t a, uint64_t b) {
  const auto address = static_cast<Word>(a + operation.offset);
  const unsigned size = operation.size();
  if ((address & (size - 1)) != 0 && !operation.may_be_misaligned) return false;
  if (rights_ != nullptr) {
    if (rights_->refusal(address, size, operation.needs()) ||
        (address % size != 0 && !rights_->allows_misaligned()))
      return false;
    operation.restricted_address = address;
  }
  // If a step changed its own bytes and were handed back later, the reference would fetch another.
  if (step.can_change && operation.stores() && address < step.address + step.size &&
      uint64_t{address} + size > step.address)
    return false;
  const Region* region = operation.region;
  if (region == nullptr || !region->contains(address, size)) {
    region = translation_.target().map.find(address);
    if (region == nullptr || region->device || !region->contains(address, size) ||
        !region->allows(operation.loads() ? Access::Read : Access::Write))
      return false;
    if (operation.region == nullptr) {
      operation.region = region;
      operation.first_address = address;
    }
  }
  const Offset offset = region->offset_of(address);
  if (hashes_trace_ && operation.is_traced) core_.trace += trace_hash::mix(Event::Address, address);
  if (operation.kind == Operation::Kind::Load) {
    core_.registers[operation.result] = extended<Word>(operation, memory_.read(offset, size));
  } else if (operation.kind == Operation::Kind::LoadToStorage) {
    memory_.write(operation.home, 8, memory_.read(offset, size) | b);
  } else {
    const uint64_t value = operation.kind == Operation::Kind::Store ? b : memory_.read(operation.home, 8);
    memory_.write(offset, size, value);
    if (hashes_trace_)
      core_.trace += trace_hash::mix(Event::StoredValue, bits::truncate(value, operation.width));
  }
  return true;
}

template <typename Word>
[[gnu::always_inline]] inline TranslatedStep* StepInterpreter::go_on(TranslatedStep& step) {
  if (step.transfer == Transfer::None ||
      (step.transfer == Transfer::Branch &&
       ir::evaluate(step.op, 8 * sizeof(Word), value_of(step.a), value_of(step.b)) == 0)) {
    return &step_after(step);
  }
  uint64_t destination = step.target;
  if (!step.has_direct_target()) {
    destination = (value_of(step.a) + step.target) & step.target_mask;
    const auto known = translation_.learn_destination(step, destination);
    if (!known) return nullptr;
    core_.left_graph |=
        known->leaves_graph && !(step.transfer == Transfer::Return && calls_.resumes_at(destination));
    if (step.transfer == Transfer::Return) calls_.pop();
  }
  if (step.is_call) calls_.push(step.next_pc);
  if (step.link != slot::none) core_.registers[step.link] = step.next_pc;
  if (step.taken == nullptr || step.taken->pc != destination) step.taken = &translation_.at(destination);
  return step.taken;
}

}  // namespace bec::machine
