#include "arm/system/special_registers.h"

#include "arm/system/float_context.h"
#include "arm/system/priorities.h"
#include "arm/system/protection.h"

namespace bec::arm {
namespace {

using machine::Hart;

void write_control(const Core& core, uint64_t value, Hart& hart) {
  state::is_thread_unprivileged.set(hart, value & 1);
  protection::follow_mode(hart);
  if (!is_in_handler(hart)) select_stack((value & 2) != 0, hart);
  if (!core.isa.has_floats()) return;
  state::has_float_context.set(hart, value >> 2 & 1);
  update_floats_ready(hart);
}

void write_mask(const Core& core, unsigned number, uint64_t value, Hart& hart) {
  if (number == special::primask) {
    state::priority_mask.set(hart, value & 1);
  } else if (number == special::faultmask) {
    if ((value & 1) == 0 || execution_priority(hart) >= 0) state::fault_mask.set(hart, value & 1);
    protection::follow_mode(hart);
  } else {
    const uint64_t priority = value & priority_bits(core.isa);
    // Less one, the zero that masks nothing comes last.
    if (number == special::basepri || priority - 1 < state::base_priority.get(hart) - 1)
      state::base_priority.set(hart, priority);
  }
  schedule_exception(core, hart);
}

}  // namespace

uint64_t read_special(unsigned number, Hart& hart) {
  using namespace special;
  if (number == ipsr) return state::exception.get(hart);
  if (number == control) {
    return state::is_thread_unprivileged.get(hart) | state::uses_process_stack.get(hart) << 1 |
           state::has_float_context.get(hart) << 2;
  }
  if (!is_privileged(hart)) return 0;
  switch (number) {
    case msp:
    case psp: return stack_pointer(number == psp, hart);
    case msplim:
    case psplim: return limit_of_stack(number == psplim, hart).get(hart);
    case primask: return state::priority_mask.get(hart);
    case faultmask: return state::fault_mask.get(hart);
    default: return state::base_priority.get(hart);
  }
}

void write_special(const Core& core, unsigned number, uint64_t value, Hart& hart) {
  using namespace special;
  if (!is_privileged(hart)) return;
  switch (number) {
    case msp:
    case psp: return set_stack_pointer(number == psp, value, hart);
    case msplim:
    case psplim: return limit_of_stack(number == psplim, hart).set(hart, value & ~uint64_t{7});
    case control: return write_control(core, value, hart);
    default: return write_mask(core, number, value, hart);
  }
}

}  // namespace bec::arm
