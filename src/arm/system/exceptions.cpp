#include "arm/system/exceptions.h"

#include "arm/system/float_context.h"
#include "arm/system/priorities.h"
#include "arm/system/protection.h"

namespace bec::arm {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

/// As the engine has it for a jump, the destination is one less than the value without the Thumb bit.
Fault lacks_thumb_bit(uint64_t address) {
  return *fault_of(Effect::raises(Exception::MisalignedJump, static_cast<uint32_t>(address - 1)));
}

Effect trap(const Effect& raised, Hart& hart) {
  state::has_trapped.set(hart, 1);
  return raised;
}

/// What entering and leaving a handler have in common.
void finish_transition(const Core& core, Hart& hart) {
  state::reservation.set(hart, 0);
  state::event.set(hart, 1);
  if (core.isa.has_floats()) update_floats_ready(hart);
  protection::follow_mode(hart);
  schedule_exception(core, hart);
}

Effect enter(const Core& core, unsigned number, Resumption resumption, Hart& hart);

/// Starts a handler whose frame is on the stack.
Effect activate(const Core& core, unsigned number, ExceptionReturn way, Hart& hart) {
  const std::optional<uint64_t> vector = vector_of(number, hart);
  if (!vector) {
    state::response.set(
        hart, std::bit_cast<uint32_t>(Response{Response::Kind::NoHandler, static_cast<uint8_t>(number)}));
    return trap(Effect::raises(Exception::LoadFault, vector_address(number, hart)), hart);
  }
  clear_pending(core, number, hart);
  active_exceptions.put(number, true, hart);
  select_stack(false, hart);
  hart.set_undeclared_reg(lr, way.value);
  state::exception.set(hart, number);
  state::has_float_context.set(hart, 0);
  state::latest_interrupt.set(hart, number - exception::first_irq);
  finish_transition(core, hart);
  if (*vector % 2 != 0) return Effect::diverted(*vector - 1);

  const Fault fault = lacks_thumb_bit(*vector);
  const std::optional<unsigned> handler = accept_fault(core, fault, /*is_derived=*/true, hart);
  return handler ? enter(core, *handler, {*vector, /*is_thumb=*/false}, hart) : trap(fault.raised, hart);
}

/// If stacking fails, the more urgent of the two exceptions gets the frame, and the other stays pending.
Effect enter(const Core& core, unsigned number, Resumption resumption, Hart& hart) {
  const ExceptionReturn way = ExceptionReturn::to_here(hart);
  if (const std::optional<Fault> fault = push_frame(core, resumption, hart)) {
    const std::optional<unsigned> derived = accept_fault(core, *fault, /*is_derived=*/true, hart);
    if (!derived) return trap(fault->raised, hart);
    make_pending(number, hart);
    make_pending(*derived, hart);
    if (std::pair(priority_of(*derived, hart), *derived) < std::pair(priority_of(number, hart), number))
      number = *derived;
  }
  return activate(core, number, way, hart);
}

/// The handler of a fault in returning inherits the frame.
Effect fail_to_return(const Core& core, const Fault& fault, ExceptionReturn way, Hart& hart) {
  const std::optional<unsigned> number = accept_fault(core, fault, /*is_derived=*/false, hart);
  return number ? activate(core, *number, way, hart) : trap(fault.raised, hart);
}

/// Ends the running handler's exception. Returns whether the processor may then go that way.
bool deactivate(const Core& core, ExceptionReturn way, Hart& hart) {
  const auto number = static_cast<unsigned>(state::exception.get(hart));
  if (core.isa.is_v8() ? active_priority(hart) >= 0 : number != exception::nmi)
    state::fault_mask.set(hart, 0);
  if (!active_exceptions.has(number, hart)) return false;
  active_exceptions.put(number, false, hart);
  if (!way.is_defined(core.isa)) return false;
  if (core.isa.is_v8()) return true;
  if (active_exceptions.count(hart) == 0) return way.to_thread();
  return !way.to_thread() || (state::configuration.get(hart) & configuration::thread_may_nest) != 0;
}

Effect leaving(uint64_t place) {
  Effect effect = Effect::proceeds(place);
  effect.leaves_handler = true;
  return effect;
}

Effect return_from_exception(const Core& core, const ir::Instruction& jump, ExceptionReturn way, Hart& hart) {
  if (!deactivate(core, way, hart))
    return fail_to_return(core, *fault_of(Effect::raises(Exception::InvalidReturn, way.value)), way, hart);

  const bool sleeps =
      way.to_thread() && (state::system_control.get(hart) & system_control::sleeps_on_exit) != 0;
  if (sleeps && !wait_for_interrupt(core, hart))
    return Effect::ends(hart.on_purpose(purpose::final_sleep) ? machine::ending::sleep
                                                              : machine::ending::never);
  // The next handler takes the frame over as this step ends.
  if (next_exception(core, execution_priority(hart), hart)) {
    state::chained_return.set(hart, way.value);
    hart.set_alarm(0);
    return leaving(jump.pc());
  }

  Resumption resumption;
  if (const std::optional<Fault> fault = pop_frame(core, way, resumption, hart))
    return fail_to_return(core, *fault, way, hart);
  finish_transition(core, hart);
  if (resumption.is_thumb) return leaving(resumption.pc);
  return take_fault(core, lacks_thumb_bit(resumption.pc), resumption, hart);
}

}  // namespace

Effect take_fault(const Core& core, const Fault& fault, Resumption resumption, Hart& hart) {
  const std::optional<unsigned> number = accept_fault(core, fault, /*is_derived=*/false, hart);
  return number ? enter(core, *number, resumption, hart) : trap(fault.raised, hart);
}

Effect take_pending_exception(const Core& core, uint64_t place, Hart& hart) {
  const std::optional<unsigned> number = next_exception(core, execution_priority(hart), hart);
  if (!number) {
    schedule_exception(core, hart);
    return Effect::proceeds(place);
  }
  const ExceptionReturn chained{static_cast<uint32_t>(state::chained_return.get(hart))};
  if (chained.value == 0) return enter(core, *number, {place}, hart);
  state::chained_return.set(hart, 0);
  return activate(core, *number, chained, hart);
}

Effect call_supervisor(const Core& core, const ir::Instruction& call, Hart& hart) {
  const Fault refusal{Effect::raises(Exception::RefusedCall)};
  if (!preempts(exception::sv_call, execution_priority(hart), hart))
    return take_fault(core, refusal, {call.next_pc()}, hart);
  if (vector_of(exception::sv_call, hart).value_or(0) % 2 == 0 ||
      !hart.on_purpose(purpose::supervisor_call)) {
    state::response.set(hart,
                        std::bit_cast<uint32_t>(Response{Response::Kind::NoHandler, exception::sv_call}));
    return trap(refusal.raised, hart);
  }
  make_pending(exception::sv_call, hart);
  hart.set_alarm(0);
  return Effect::proceeds(call.next_pc());
}

std::optional<Effect> finish_exchange(const Core& core, const ir::Instruction& jump, uint32_t value,
                                      Hart& hart) {
  const uint32_t first_return = core.isa.is_v8() ? 0xff000000 : first_exception_return;
  if (value >= first_return && jump.kind != ir::Kind::Call && is_in_handler(hart))
    return return_from_exception(core, jump, {value}, hart);
  if (value % 2 != 0) return std::nullopt;
  // The jump itself completes, and the fault is that of the instruction at its destination.
  return take_fault(core, lacks_thumb_bit(value), {value, /*is_thumb=*/false}, hart);
}

}  // namespace bec::arm
