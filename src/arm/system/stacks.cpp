#include "arm/system/stacks.h"

#include "machine/trace_hash.h"

namespace bec::arm {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;
using machine::trace_hash::Event;
using machine::trace_hash::mix;

bool is_in_use(bool is_process, Hart& hart) {
  return is_process == (state::uses_process_stack.get(hart) != 0);
}

}  // namespace

void select_stack(bool is_process, Hart& hart) {
  if (is_in_use(is_process, hart)) return;
  const uint64_t pointer = hart.undeclared_reg(sp);
  const uint64_t limit = state::stack_limit.get(hart);
  hart.set_undeclared_reg(sp, state::other_stack_pointer.get(hart));
  state::stack_limit.set(hart, state::other_stack_limit.get(hart));
  state::other_stack_pointer.set(hart, pointer);
  state::other_stack_limit.set(hart, limit);
  state::uses_process_stack.set(hart, is_process);
}

uint64_t stack_pointer(bool is_process, Hart& hart) {
  return is_in_use(is_process, hart) ? hart.undeclared_reg(sp) : state::other_stack_pointer.get(hart);
}

void set_stack_pointer(bool is_process, uint64_t value, Hart& hart) {
  value &= ~uint64_t{3};
  is_in_use(is_process, hart) ? hart.set_undeclared_reg(sp, value)
                              : state::other_stack_pointer.set(hart, value);
}

machine::HiddenCell limit_of_stack(bool is_process, Hart& hart) {
  return is_in_use(is_process, hart) ? state::stack_limit : state::other_stack_limit;
}

void FrameAccess::store(uint64_t value) {
  if (!fault_ && !guard_.allows(address_, machine::Access::Write))
    fault_ = {Effect::raises(Exception::StoreDenied, address_), error_ >> 8};
  if (fault_) return;
  if (!hart_.store(address_, 4, value)) {
    fault_ = {Effect::raises(Exception::StoreFault, address_), error_};
    return;
  }
  hart_.note(mix(Event::Address, address_) + mix(Event::StoredValue, value));
  address_ += 4;
}

uint64_t FrameAccess::load() {
  if (!fault_ && !guard_.allows(address_, machine::Access::Read))
    fault_ = {Effect::raises(Exception::LoadDenied, address_), error_ >> 8};
  if (fault_) return 0;
  const std::optional<uint64_t> value = hart_.load(address_, 4);
  if (!value) {
    fault_ = {Effect::raises(Exception::LoadFault, address_), error_};
    return 0;
  }
  hart_.note(mix(Event::Address, address_));
  address_ += 4;
  return *value;
}

}  // namespace bec::arm
