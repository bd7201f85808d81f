#pragma once

#include <string>
#include <vector>

#include "machine/interpreter.h"
#include "platform/board/board.h"

/// Fits the kernel or debugger to a program's fault-free run, and reports where it falls short.
namespace bec::platform {

/// Returns whether the run, which has stopped, has changed the board, so that it must be made again.
bool learn_about_host(Board& board, machine::Interpreter& run);

/// What the user should know about the requests that the run has made.
std::vector<std::string> host_notes(const Board& board, machine::Interpreter& run);

/// Names the request at which the run has stopped, as a clause to append to the error. It may be empty.
std::string explain_unserved(machine::Interpreter& run);

}  // namespace bec::platform
