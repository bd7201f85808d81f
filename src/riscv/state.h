#pragma once

#include "machine/hidden_cell.h"

namespace bec::riscv {

/// The hart's state beyond its registers. Fields have cells of their own, so that an instruction reads no
/// more than it needs: runs that differ only in what nothing reads count as converged.
namespace state {
using machine::HiddenCell;
inline constexpr HiddenCell float_flags{machine::hidden::processor, 1};  ///< One for each of the five.
inline constexpr HiddenCell float_status = float_flags.then(1, 5);       ///< mstatus.FS
inline constexpr HiddenCell floats_enabled = float_status.then(1);       ///< Whether that is not 0.
inline constexpr HiddenCell rounding = floats_enabled.then(1);
inline constexpr HiddenCell in_user_mode = rounding.then(1);
inline constexpr HiddenCell status = in_user_mode.then(4);  ///< The rest of mstatus.
inline constexpr HiddenCell enabled_interrupts = status.then(8);
inline constexpr HiddenCell enabled_counters = enabled_interrupts.then(4);
inline constexpr HiddenCell software_interrupt = enabled_counters.then(1);
inline constexpr HiddenCell has_timer = software_interrupt.then(1);
inline constexpr HiddenCell trap_vector = has_timer.then(8);
inline constexpr HiddenCell jump_table = trap_vector.then(8);  ///< jvt
inline constexpr HiddenCell scratch = jump_table.then(8);
inline constexpr HiddenCell trap_pc = scratch.then(8);
inline constexpr HiddenCell trap_cause = trap_pc.then(8);
inline constexpr HiddenCell trap_value = trap_cause.then(8);
inline constexpr HiddenCell reservation = trap_value.then(8);  ///< One more than its address.
inline constexpr HiddenCell timer_compare = reservation.then(8);
/// How far each counter is ahead of the step.
inline constexpr HiddenCell cycle_offset = timer_compare.then(8);
inline constexpr HiddenCell retired_offset = cycle_offset.then(8);
inline constexpr HiddenCell protects_memory = retired_offset.then(1);  ///< Whether any PMP entry is on.

inline constexpr uint8_t floats_are_dirty = 3;  ///< A value of `float_status`.

// No run reads the rest. It tells the user what the program asked for and did not get.
inline constexpr HiddenCell was_denied =
    protects_memory.then(1);                                      ///< The latest exception came from the PMP.
inline constexpr HiddenCell refused_vector = was_denied.then(8);  ///< An mtvec with a reserved mode.
inline constexpr HiddenCell refused_interrupts = refused_vector.then(1);  ///< One for each bit of mie.
}  // namespace state

}  // namespace bec::riscv
