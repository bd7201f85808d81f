#pragma once

#include <optional>
#include <string>

#include "machine/target.h"
#include "platform/board/board.h"

/// Semihosting gives a program its arguments as one line. newlib, and picolibc from 1.8.3 on, take its first
/// word for `argv[0]`. Earlier versions of picolibc put a name of their own in front of it.
namespace bec::platform {

/// Whether the line starts with the program's name. Until that is known, a loader's stack suggests newlib.
bool names_program(const Board& board);

std::string command_line(const Board& board);

/// Finds out whether the line has to start with the name, by watching what `argv` the start-up code makes of
/// it. That needs no symbols. Returns nothing if the program makes no `argv`.
std::optional<bool> needs_program_name(const Board& board, const machine::Target& target);

}  // namespace bec::platform
