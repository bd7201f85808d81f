#pragma once

namespace bec::cli {

/// Parses the arguments, runs the command, and returns its exit status. Throws InputError.
int run_command_line(int count, const char* const* arguments);

}  // namespace bec::cli
