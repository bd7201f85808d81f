#include "arm/system/float_context.h"

#include "arm/floats/status.h"
#include "arm/system/priorities.h"

namespace bec::arm {
namespace {

using machine::Hart;
using namespace float_control;

constexpr unsigned stacked_registers = 16;

bool may_use_floats(bool has_privilege, Hart& hart) {
  const uint64_t access = state::coprocessor_access.get(hart) >> 20 & 3;
  return access == 3 || (access == 1 && has_privilege);
}

std::optional<Fault> unit_is_off() {
  return fault_of(machine::Effect::raises(machine::Exception::UnitIsOff));
}

bool needs_new_context(Hart& hart) {
  return (state::float_control.get(hart) & is_automatic) != 0 && state::has_float_context.get(hart) == 0;
}

std::optional<Fault> store_floats(FrameAccess frame, Hart& hart) {
  for (unsigned index = 0; index < stacked_registers; ++index)
    frame.store(hart.undeclared_reg(first_float + index));
  frame.store(read_fpscr(hart));
  return frame.fault();
}

/// FPCCR also tells in which mode the place was reserved, and which faults could be taken then.
void defer(uint64_t address, Hart& hart) {
  const int level = execution_priority(hart);
  const auto is_ready = [&](unsigned number) { return uint64_t{preempts(number, level, hart)}; };
  const uint64_t circumstances = uint64_t{!is_privileged(hart)} << 1 | uint64_t{!is_in_handler(hart)} << 3 |
                                 is_ready(exception::hard_fault) << 4 | is_ready(exception::mem_manage) << 5 |
                                 is_ready(exception::bus_fault) << 6;
  set_bits(state::float_control, 0x7b, is_deferred | circumstances, hart);
  state::float_context_address.set(hart, address);
}

}  // namespace

void update_floats_ready(Hart& hart) {
  state::floats_ready.set(hart, may_use_floats(is_privileged(hart), hart) &&
                                    (state::float_control.get(hart) & is_deferred) == 0 &&
                                    !needs_new_context(hart));
}

std::optional<Fault> prepare_floats(const Isa& isa, Hart& hart) {
  if (state::floats_ready.get(hart) != 0) return std::nullopt;
  if (!may_use_floats(is_privileged(hart), hart)) return unit_is_off();
  if ((state::float_control.get(hart) & is_deferred) != 0) {
    const uint64_t reserved = state::float_control.get(hart);
    const protection::Guard guard(
        isa, {(reserved & was_unprivileged) == 0, (reserved & could_hard_fault) == 0}, hart);
    const FrameAccess frame(state::float_context_address.get(hart), fault_status::lazy_stacking_error, guard,
                            hart);
    if (const std::optional<Fault> fault = store_floats(frame, hart)) return fault;
    set_bits(state::float_control, is_deferred, 0, hart);
  }
  if (needs_new_context(hart)) {
    write_fpscr(hart, state::default_float_status.get(hart));
    state::has_float_context.set(hart, 1);
  }
  update_floats_ready(hart);
  return std::nullopt;
}

std::optional<Fault> stack_floats(uint64_t address, const protection::Guard& guard, Hart& hart) {
  if ((state::float_control.get(hart) & stacks_lazily) != 0) {
    defer(address, hart);
    return std::nullopt;
  }
  if (!may_use_floats(is_privileged(hart), hart)) return unit_is_off();
  return store_floats({address, fault_status::stacking_error, guard, hart}, hart);
}

std::optional<Fault> unstack_floats(uint64_t address, bool is_for_privileged, const protection::Guard& guard,
                                    Hart& hart) {
  if ((state::float_control.get(hart) & is_deferred) != 0) {
    set_bits(state::float_control, is_deferred, 0, hart);
    return std::nullopt;
  }
  if (!may_use_floats(is_for_privileged, hart)) return unit_is_off();
  FrameAccess frame(address, fault_status::unstacking_error, guard, hart);
  std::array<uint64_t, stacked_registers + 1> words{};
  for (uint64_t& word : words) word = frame.load();
  if (frame.fault()) return frame.fault();
  for (unsigned index = 0; index < stacked_registers; ++index)
    hart.set_undeclared_reg(first_float + index, words[index]);
  write_fpscr(hart, words.back());
  return std::nullopt;
}

}  // namespace bec::arm
