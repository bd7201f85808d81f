#pragma once

#include "machine/hidden_cell.h"

/// The processor's state beyond its registers. Fields have cells of their own, so that an instruction reads
/// no more than it needs: runs that differ only in what nothing reads count as converged.
namespace bec::arm::state {

using machine::HiddenCell;

inline constexpr unsigned exception_count = 256;
inline constexpr unsigned set_size = exception_count / 64;  ///< In cells, of a set with a bit for each.

inline constexpr HiddenCell exception{machine::hidden::processor, 2};    ///< IPSR, which is 0 in thread mode.
inline constexpr HiddenCell is_thread_unprivileged = exception.then(1);  ///< CONTROL.nPRIV
inline constexpr HiddenCell uses_process_stack = is_thread_unprivileged.then(1);  ///< CONTROL.SPSEL
inline constexpr HiddenCell has_float_context = uses_process_stack.then(1);       ///< CONTROL.FPCA
inline constexpr HiddenCell priority_mask = has_float_context.then(1);            ///< PRIMASK
inline constexpr HiddenCell fault_mask = priority_mask.then(1);                   ///< FAULTMASK
inline constexpr HiddenCell base_priority = fault_mask.then(1);                   ///< BASEPRI
/// Of the stack that is not in use.
inline constexpr HiddenCell other_stack_pointer = base_priority.then(4);
inline constexpr HiddenCell other_stack_limit = other_stack_pointer.then(4);
inline constexpr HiddenCell stack_limit = other_stack_limit.then(4);
inline constexpr HiddenCell reservation = stack_limit.then(8);  ///< One more than its address.
inline constexpr HiddenCell event = reservation.then(1);

inline constexpr HiddenCell enabled = event.then(8);
inline constexpr HiddenCell pending = enabled.then(8, set_size);
inline constexpr HiddenCell active = pending.then(8, set_size);
inline constexpr HiddenCell priorities = active.then(1, set_size);
inline constexpr HiddenCell priority_group = priorities.then(1, exception_count);  ///< AIRCR.PRIGROUP
inline constexpr HiddenCell has_vectors = priority_group.then(1);
inline constexpr HiddenCell vector_table = has_vectors.then(4);  ///< VTOR
/// EXC_RETURN, from a return that leaves its frame to the next handler until that is entered.
inline constexpr HiddenCell chained_return = vector_table.then(4);
inline constexpr HiddenCell system_control = chained_return.then(1);               ///< SCR
inline constexpr HiddenCell configuration = system_control.then(4);                ///< CCR
inline constexpr HiddenCell fault_status = configuration.then(4);                  ///< CFSR
inline constexpr HiddenCell hard_fault_status = fault_status.then(4);              ///< HFSR
inline constexpr HiddenCell protection_fault_address = hard_fault_status.then(4);  ///< MMFAR
inline constexpr HiddenCell bus_fault_address = protection_fault_address.then(4);  ///< BFAR

inline constexpr HiddenCell coprocessor_access = bus_fault_address.then(4);        ///< CPACR
inline constexpr HiddenCell float_control = coprocessor_access.then(4);            ///< FPCCR
inline constexpr HiddenCell float_context_address = float_control.then(4);         ///< FPCAR
inline constexpr HiddenCell default_float_status = float_context_address.then(4);  ///< FPDSCR
/// It is 1 exactly while `Service::CheckFloats` would do nothing.
inline constexpr HiddenCell floats_ready = default_float_status.then(1);

inline constexpr HiddenCell tick_control = floats_ready.then(1);      ///< SYST_CSR
inline constexpr HiddenCell tick_has_counted = tick_control.then(1);  ///< COUNTFLAG
inline constexpr HiddenCell tick_reload = tick_has_counted.then(4);   ///< SYST_RVR
/// SYST_CVR or, while that counts, the value that it has started from.
inline constexpr HiddenCell tick_value = tick_reload.then(4);
inline constexpr HiddenCell tick_time = tick_value.then(8);  ///< When it next gets to zero, or 0 if never.

inline constexpr HiddenCell debug_control = tick_time.then(4);           ///< DEMCR
inline constexpr HiddenCell watchpoint_control = debug_control.then(4);  ///< DWT_CTRL
/// CYCCNT or, while that counts, how far it is ahead of the clock.
inline constexpr HiddenCell cycles = watchpoint_control.then(4);
inline constexpr HiddenCell trace_control = cycles.then(4);         ///< ITM_TCR
inline constexpr HiddenCell trace_ports = trace_control.then(4);    ///< ITM_TER
inline constexpr HiddenCell trace_privilege = trace_ports.then(1);  ///< ITM_TPR

/// The step's exception has been found to be a trap, though the engine will still offer it to the program.
inline constexpr HiddenCell has_trapped = trace_privilege.then(1);

// No run reads these. They tell the user what has happened, and what the program asked for and did not get.
inline constexpr HiddenCell latest_interrupt = has_trapped.then(1);
inline constexpr HiddenCell latest_fault = latest_interrupt.then(1);  ///< A `machine::Exception`.
inline constexpr HiddenCell latest_fault_value = latest_fault.then(4);
inline constexpr HiddenCell response = latest_fault_value.then(4);      ///< A `Response` to that fault.
inline constexpr HiddenCell unmodelled = response.then(1);              ///< One for each `Unmodelled`.
inline constexpr HiddenCell unknown_register = unmodelled.then(4, 16);  ///< Its address.

/// The memory protection unit has the cells from here on, and the float unit those from `first_float_cell`.
inline constexpr machine::Offset first_protection_cell = machine::hidden::processor + 1024;
inline constexpr machine::Offset first_float_cell = machine::hidden::processor + 2048;
static_assert(unknown_register.offset < first_protection_cell);

}  // namespace bec::arm::state
