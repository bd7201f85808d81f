#pragma once

#include "machine/clock.h"
#include "platform/board/board.h"

/// What a kernel or a debugger that serves a program keeps in hidden storage.
namespace bec::platform::state {

using machine::HiddenCell;

inline constexpr unsigned descriptor_count = 32;
inline constexpr unsigned signal_count = 64;
inline constexpr unsigned timer_count = 3;
inline constexpr unsigned remarks_size = 1024;

// Each descriptor refers to an open file description, which holds the file, the flags and the position.
inline constexpr HiddenCell descriptors{machine::hidden::host, 1};
inline constexpr HiddenCell closes_on_exec = descriptors.then(1, descriptor_count);
inline constexpr HiddenCell open_files = closes_on_exec.then(4, descriptor_count);
inline constexpr HiddenCell open_flags = open_files.then(2, descriptor_count);
inline constexpr HiddenCell open_positions = open_flags.then(4, descriptor_count);
inline constexpr HiddenCell input_position = open_positions.then(4, descriptor_count);
inline constexpr HiddenCell changed_umask = input_position.then(4);  ///< The bits that differ from 022.

inline constexpr HiddenCell heap_used = changed_umask.then(4);
inline constexpr HiddenCell heap_dirtied = heap_used.then(4);  ///< The most that has ever been in use.
inline constexpr HiddenCell mappings_used = heap_dirtied.then(4);
inline constexpr HiddenCell mappings_dirtied = mappings_used.then(4);
inline constexpr HiddenCell random_draws = mappings_dirtied.then(4);
inline constexpr HiddenCell last_error = random_draws.then(4);

inline constexpr HiddenCell has_set_timer = last_error.then(1);
inline constexpr HiddenCell timer_deadlines = has_set_timer.then(8);  ///< 0 for a timer that is off.
inline constexpr HiddenCell timer_intervals = timer_deadlines.then(8, timer_count);
inline constexpr HiddenCell blocked_signals = timer_intervals.then(8, timer_count);
inline constexpr HiddenCell signal_stack = blocked_signals.then(8);  ///< Its address and size.
inline constexpr HiddenCell signal_handlers = signal_stack.then(8, 2);
inline constexpr HiddenCell signal_masks = signal_handlers.then(8, signal_count);
inline constexpr HiddenCell signal_flags = signal_masks.then(4, signal_count);

// No answer depends on the rest. It tells how to fit the board to the fault-free run, and what to report.
inline constexpr HiddenCell heap_refused = signal_flags.then(8, signal_count);  ///< The size that was needed.
inline constexpr HiddenCell mappings_refused = heap_refused.then(8);
inline constexpr HiddenCell wanted_file_count = mappings_refused.then(4);
inline constexpr HiddenCell wanted_name_size = wanted_file_count.then(4);
inline constexpr HiddenCell wanted_capacity = wanted_name_size.then(4);
inline constexpr HiddenCell sightings = wanted_capacity.then(4);  ///< A bit for each `Sighting`.
inline constexpr HiddenCell command_line_address = sightings.then(8);
inline constexpr HiddenCell unserved_call = command_line_address.then(8);  ///< One more than its number.
inline constexpr HiddenCell took_arguments = unserved_call.then(1);
inline constexpr HiddenCell took_standard_input = took_arguments.then(1);
inline constexpr HiddenCell took_file = took_standard_input.then(1);
inline constexpr HiddenCell remarks = took_file.then(1, most_input_files);
static_assert(remarks[remarks_size].offset <= FileSpace{}.offset);

/// Numbers for `Hart::on_purpose`, above the processor's. A faulty run is served only in the ways that the
/// fault-free run uses.
namespace purpose {
inline constexpr unsigned write_and_exit = 32;
/// What a C library needs to start, allocate, tell the time, read its inputs and write files in sequence.
inline constexpr unsigned further_system_calls = 33;
inline constexpr unsigned semihosting = 34;
/// All other calls, and the finer points of those above, such as the flags of `open`.
inline constexpr unsigned uncommon_requests = 35;
}  // namespace purpose

inline bool serves_uncommon(machine::Hart& hart) { return hart.on_purpose(purpose::uncommon_requests); }

}  // namespace bec::platform::state
