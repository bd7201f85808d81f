#pragma once

#include "platform/board/board.h"
#include "riscv/processor.h"

/// What a kernel or a debugger that serves a program keeps in hidden storage.
namespace bec::platform::state {

using machine::HiddenCell;

inline constexpr unsigned descriptor_count = 32;
inline constexpr unsigned name_length = 128;

inline constexpr HiddenCell descriptor_kinds{machine::hidden::host, 1};
inline constexpr HiddenCell descriptor_positions = descriptor_kinds.then(4, descriptor_count);
inline constexpr HiddenCell input_position = descriptor_positions.then(4, descriptor_count);
inline constexpr HiddenCell heap_used = input_position.then(4);
inline constexpr HiddenCell heap_dirtied = heap_used.then(4);  ///< The most that has ever been in use.
inline constexpr HiddenCell mappings_used = heap_dirtied.then(4);
inline constexpr HiddenCell mappings_dirtied = mappings_used.then(4);
inline constexpr HiddenCell random_draws = mappings_dirtied.then(4);
inline constexpr HiddenCell last_error = random_draws.then(4);

// The rest is only ever written. It tells how to fit the board to the fault-free run, and what to report.
inline constexpr HiddenCell heap_refused =
    last_error.then(8);  ///< The size that a request would have needed.
inline constexpr HiddenCell mappings_refused = heap_refused.then(8);
inline constexpr HiddenCell took_arguments = mappings_refused.then(1);
inline constexpr HiddenCell took_standard_input = took_arguments.then(1);
inline constexpr HiddenCell took_file = took_standard_input.then(1);
inline constexpr HiddenCell missing_name = took_file.then(1, most_input_files);
inline constexpr HiddenCell created_name = missing_name.then(1, name_length);
static_assert(created_name[name_length].offset <= machine::hidden::devices);

/// Numbers for `Hart::on_purpose`, above the processor's. A faulty run is served only in the ways that the
/// fault-free run uses.
namespace purpose {
inline constexpr unsigned write_and_exit = 32;
inline constexpr unsigned further_system_calls = 33;
inline constexpr unsigned semihosting = 34;
}  // namespace purpose

}  // namespace bec::platform::state
